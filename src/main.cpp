#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cstdio>
#include <filesystem>

#include "septet/base/version.h"
#include "septet/config/flags.h"
#include "septet/config/help.h"
#include "septet/config/loader.h"
#include "septet/server/server.h"

namespace septet {
namespace {

int start(const std::vector<std::string>& arguments) {
  CLI::App app("Septet, an in-memory key-value server that speaks Redis's protocol.", "septet-server");
  app.set_version_flag("-v,--version", std::string(kVersion));
  std::vector<std::string> files;
  app.add_option("file", files, "A config file in redis.conf's format, or - for standard input")->type_name("");
  app.footer(describe_settings);

  // Settings have Redis's own grammar, in which a value may look like a flag. CLI11 takes the rest, last first.
  const CommandLine line = split_command_line(arguments);
  try {
    app.parse(std::vector<std::string>(line.rest.rbegin(), line.rest.rend()));
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
  }
  const bool reads_input = std::erase(files, "-") > 0;
  if (files.size() > 1) throw SettingError("give one config file, and settings as --name value");

  SettingsLoader loader;
  if (!files.empty()) loader.read_file(files[0]);
  if (reads_input) loader.read_standard_input();
  for (const ConfigLine& setting : line.settings) loader.apply(setting, "command line");
  Config config(loader.finish(), files.empty() ? "" : std::filesystem::absolute(files[0]).string());
  run_server(config);
}

}  // namespace
}  // namespace septet

int main(int argc, char** argv) {
  try {
    return septet::start({argv + 1, argv + argc});
  } catch (const septet::SettingError& error) {
    // Any other exception is a fault, and stays uncaught so that the crash log shows where it was thrown.
    std::fprintf(stderr, "septet-server: %s\n", error.what());
    return EXIT_FAILURE;
  }
}
