// Writes made-up run folders, with their pages, for the tests that read them with a browser and with pandas.
#include <cstdio>

#include "output/record/solves.h"
#include "output/report/report.h"
#include "tests/report/made_up_run.h"

int main(int count, char** arguments) {
  using namespace nashmesh;
  using testing::MadeUpRun;
  if (count != 2) {
    std::fputs("usage: write_test_pages FOLDER\n", stderr);
    return 2;
  }
  const std::filesystem::path root = arguments[1];
  const auto write = [&](const char* name, const MadeUpRun& run) {
    write_report({run.write(root / name)}, root / name / "report.html");
  };
  write("plain", MadeUpRun());
  write("hostile", testing::run_with_hostile_names());
  write("diverged", testing::diverged_run());
  write("alone", MadeUpRun(1, 1));

  write("arrays", testing::run_with_arrays());
  write("fleet", testing::run_with_arrays(100, 24));

  MadeUpRun standing;
  SolveTable solves(root / "standing");
  for (int solve = 0; solve < 30; ++solve) {
    standing.record.last.x[0] = solve;
    standing.record.seconds = solve == 7 ? 0.25 : 0.002;
    solves.add(standing.record);
  }
  write("standing", standing);

  MadeUpRun directed;
  directed.record.directed = true;
  for (std::size_t link = 1; link < 6; link += 2) directed.record.links[link].weight = 0;
  write("directed", directed);

  MadeUpRun unstarted(2, 0);
  unstarted.record.ending = {Status::failed, "p2 never came"};
  write("unstarted", unstarted);

  MadeUpRun complete(60);
  complete.link_everyone();
  write("complete", complete);

  MadeUpRun grid(36);
  grid.record.links.clear();
  for (std::uint32_t i = 0; i < 36; ++i) {
    if (i % 6 > 0) grid.link(i - 1, i);
    if (i >= 6) grid.link(i - 6, i);
  }
  write("grid", grid);

  write("longer", MadeUpRun(3, 90));
  write_report({root / "plain", root / "longer"}, root / "alike.html");
  write_report({root / "hostile", root / "diverged", root / "unstarted", root / "grid"},
               root / "unlike.html");
}
