#include "deploy/image.h"

#include <fmt/format.h>
#include <link.h>

#include <array>
#include <cstdio>

#include "base/digest.h"
#include "base/error.h"
#include "base/files.h"
#include "base/program.h"
#include "base/text.h"
#include "base/version.h"
#include "deploy/assets.h"

namespace nashmesh {
namespace {

namespace fs = std::filesystem;

/// The running program and all that it loaded, by the names that carried.Dockerfile expects.
std::map<std::string, fs::path> running_files() {
  using Files = std::map<std::string, fs::path>;
  Files files = {{"program", own_command().back()}};
  const auto note = [](dl_phdr_info* object, std::size_t, void* found) {
    const fs::path file = object->dlpi_name;
    // The loader is what gets started, so it bears the name that `ps` should show.
    const bool is_loader = object->dlpi_addr == _r_debug.r_ldbase;
    if (file.has_parent_path())
      static_cast<Files*>(found)->emplace(is_loader ? "nashmesh" : file.filename().string(), file);
    return 0;
  };
  dl_iterate_phdr(note, &files);
  return files;
}

/// The licences of the program and of these libraries.
std::string notices_for(const std::map<std::string, fs::path>& files) {
  // Inside a carried image, the libraries are in no package, and their notices came with them.
  const fs::path image = files.at("program").parent_path().parent_path();
  if (fs::exists(image / "container.sh") && fs::exists(image / "NOTICES.txt"))
    return read_file(image / "NOTICES.txt");
  // In a wheel, the libraries' notices lie beside the program.
  const fs::path of_wheel = files.at("program").parent_path() / "NOTICES.txt";
  std::string text = fs::exists(of_wheel) ? read_file(of_wheel) : assets::notices_txt;
  text +=
      "\nThe image carries these shared libraries, unchanged. You may replace them in /opt/nashmesh/lib.\n";
  std::string command = "sh -c " + shell_word(assets::notices_sh) + " notices";
  for (const auto& [name, file] : files) {
    if (name != "program") command += " " + shell_word(fs::canonical(file).filename().string());
  }
  std::FILE* const output = popen(command.c_str(), "re");
  if (output == nullptr) throw SystemError("cannot start a shell to gather the libraries' licences.");
  std::array<char, 4096> chunk{};
  while (const std::size_t count = std::fread(chunk.data(), 1, chunk.size(), output))
    text.append(chunk.data(), count);
  pclose(output);
  return text;
}

Image add_carried_image(Bundle& bundle) {
  const auto files = running_files();
  bundle.add("image/nashmesh/NOTICES.txt", notices_for(files));
  bundle.add("image/Dockerfile", assets::carried_dockerfile);
  bundle.add("image/nashmesh/container.sh", assets::container_sh);
  bundle.add("image/nashmesh/supervise.sh", assets::supervise_sh);
  // Compose builds only an image that it lacks, so another program needs another name.
  Digest digest;
  for (const auto& [name, file] : files) {
    const std::string bytes = read_file(file);
    digest.add(bytes);
    bundle.add("image/nashmesh/lib/" + name, bytes, Bundle::program);
  }
  return {fmt::format("nashmesh:{}-{:016x}", version(), digest.value()), "image", "Dockerfile"};
}

Image source_image(const fs::path& source, const fs::path& folder) {
  constexpr const char* dockerfile = "deploy/Dockerfile";
  if (!fs::exists(source / dockerfile)) {
    throw InputError({source.string()},
                     fmt::format("there is no {} here. Give --source a checkout of nashmesh.", dockerfile));
  }
  return {"nashmesh:source", path_from(folder, source), dockerfile};
}

}  // namespace

Image add_image(Bundle& bundle, const fs::path& folder, const fs::path& source) {
  return source.empty() ? add_carried_image(bundle) : source_image(source, folder);
}

}  // namespace nashmesh
