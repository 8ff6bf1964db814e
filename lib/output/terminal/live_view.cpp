#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "base/text.h"
#include "output/logging/safe_text.h"
#include "output/terminal/live_view.h"
#include "output/terminal/wording.h"

namespace nashmesh {
namespace {

constexpr double redraw_seconds = 0.25;
constexpr double least_plain_seconds = 2;
constexpr double most_plain_seconds = 60;
/// A cut that splits a large graph is an event for each of its links.
constexpr std::size_t most_events_in_a_spell = 6;
constexpr double spell_seconds = 10;

bool can_redraw(std::FILE* out) {
  const char* const kind = std::getenv("TERM");
  return isatty(fileno(out)) != 0 && kind != nullptr && *kind != '\0' && std::string_view(kind) != "dumb";
}

winsize window_of(std::FILE* out) {
  winsize window{};
  const bool known = ioctl(fileno(out), TIOCGWINSZ, &window) == 0 && window.ws_col > 0 && window.ws_row > 0;
  return known ? window : winsize{.ws_row = 24, .ws_col = 80};
}

double share_done(const Progress& progress) {
  return progress.latest.progress > 0 ? std::min(progress.latest.progress, 1.0) : 0;
}

std::string measure_text(double value) {
  return std::isfinite(value) && value != 0 ? fmt::format("{:.1e}", value) : figure(value);
}

std::vector<std::string> live_fields(const Progress& progress) {
  const Sample& latest = progress.latest;
  return {"round " + grouped(std::max(progress.round, latest.round)),
          "t " + figure(latest.t, 4),
          grouped(static_cast<std::uint64_t>(std::lround(progress.rate))) + " rounds/s",
          "residual " + measure_text(latest.residual),
          "violation " + measure_text(latest.violation),
          "disagreement " + measure_text(latest.disagreement)};
}

std::string waiting_text(const Progress& progress) {
  return progress.waiting_for.empty() ? "" : one_line("waiting for " + listed(progress.waiting_for, 4));
}

std::string plain_line(const Progress& progress) {
  std::string line = fmt::format("{}: {:.0f}%", duration_text(progress.seconds), 100 * share_done(progress));
  for (const auto& field : live_fields(progress)) line += "  " + field;
  return progress.waiting_for.empty() ? line : line + "  " + waiting_text(progress);
}

/// The fields stand in columns of one width, so that nothing shifts as the numbers change.
std::vector<std::string> live_lines(const Progress& progress, std::size_t width) {
  constexpr std::size_t column = 21;
  const std::size_t bar = std::clamp<std::size_t>(width, 24, 60) - 20;
  const auto filled = static_cast<std::size_t>(share_done(progress) * static_cast<double>(bar));
  std::vector<std::string> lines = {fmt::format("[{:.<{}}] {:3.0f}%  {}", std::string(filled, '#'), bar,
                                                std::floor(100 * share_done(progress)),
                                                duration_text(progress.seconds))};
  const std::size_t columns = std::clamp<std::size_t>(width / column, 1, 3);
  const auto fields = live_fields(progress);
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (i % columns == 0) lines.emplace_back();
    lines.back() += fmt::format("{:{}} ", fields[i], column - 1);
  }
  if (!progress.waiting_for.empty()) lines.push_back(waiting_text(progress));
  for (auto& line : lines) {
    line.erase(line.find_last_not_of(' ') + 1);
    if (line.size() > width) line = clipped(line, std::max<std::size_t>(width, 4) - 3);
  }
  return lines;
}

}  // namespace

struct LiveView::Screen {
  std::FILE* out = nullptr;
  bool redraws = false;
  double next_seconds = 0;
  std::vector<std::string> lines;  ///< Those on the screen now.

  double spell_end = 0;
  std::size_t events = 0;  ///< In this spell, shown or not.

  void end_spell() {
    if (events > most_events_in_a_spell)
      show(fmt::format("and {} more in events.csv\n", grouped(events - most_events_in_a_spell)), lines);
    events = 0;
  }

  /// Replaces the live lines in one write, so that they do not flicker.
  void show(const std::string& lasting, std::vector<std::string> live) {
    std::string bytes = lines.empty() ? "" : fmt::format("\r\x1b[{}A\x1b[J", lines.size());
    bytes += lasting;
    for (const auto& line : live) bytes += line + '\n';
    lines = std::move(live);
    std::fwrite(bytes.data(), 1, bytes.size(), out);
    std::fflush(out);
  }
};

LiveView::LiveView(std::FILE* out) : screen_(std::make_unique<Screen>()) {
  screen_->out = out;
  screen_->redraws = can_redraw(out);
  screen_->next_seconds = screen_->redraws ? redraw_seconds : least_plain_seconds;
}

LiveView::~LiveView() {
  screen_->end_spell();
  screen_->show("", {});
}

bool LiveView::due(double seconds) const { return seconds >= screen_->next_seconds; }

void LiveView::update(const Progress& progress) {
  if (!due(progress.seconds)) return;
  Screen& screen = *screen_;
  if (progress.seconds >= screen.spell_end) screen.end_spell();
  if (!screen.redraws) {
    screen.next_seconds =
        progress.seconds + std::clamp(progress.seconds / 4, least_plain_seconds, most_plain_seconds);
    screen.show(plain_line(progress) + '\n', {});
    return;
  }
  screen.next_seconds = progress.seconds + redraw_seconds;
  const winsize window = window_of(screen.out);
  auto lines = live_lines(progress, window.ws_col);
  // Lines that scrolled off the top could not be taken back.
  lines.resize(std::min<std::size_t>(lines.size(), window.ws_row - 1));
  screen.show("", std::move(lines));
}

void LiveView::say(double seconds, const std::string& line) {
  Screen& screen = *screen_;
  if (seconds >= screen.spell_end) {
    screen.end_spell();
    screen.spell_end = seconds + spell_seconds;
  }
  if (++screen.events <= most_events_in_a_spell) screen.show(one_line(line) + '\n', screen.lines);
}

std::string status_text(const RunStatus& status) {
  if (status.state == RunStatus::State::refused)
    return "refused: the last run that was meant for this folder did not start.\n" + status.ending.reason;
  std::string text = one_line(state_sentence(status)) + "\n";
  Progress figures = status.progress;
  figures.waiting_for.clear();
  if (const auto& solve = status.last_solve) {
    text += one_line(solve_sentence(*solve)) + fmt::format("\nresidual {}  violation {}\n",
                                                           measure_text(solve->residual),
                                                           measure_text(solve->violation));
  }
  // Between two solves there is nothing in progress.
  if (!status.last_solve || (status.state != RunStatus::State::ended && figures.rate > 0)) {
    for (const auto& line : live_lines(figures, 80)) text += line + '\n';
  }
  const auto add = [&](const std::string& title, const std::vector<std::string>& names, std::size_t most) {
    if (!names.empty()) text += one_line(fmt::format("{}: {}", title, listed(names, most))) + '\n';
  };
  const std::size_t players = status.joined.size() + status.never_joined.size() + status.silent.size();
  add(fmt::format("joined, {} of {}", grouped(status.joined.size()), grouped(players)), status.joined, 12);
  add("missing, never joined", status.never_joined, players);
  add("missing, fell silent", status.silent, players);
  if (status.joined.size() == players) add("waiting for", status.progress.waiting_for, players);
  return text;
}

}  // namespace nashmesh
