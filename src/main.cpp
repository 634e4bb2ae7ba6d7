#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cstdio>
#include <filesystem>

#include "septet/base/version.h"
#include "septet/config/config_file.h"
#include "septet/server/server.h"

namespace septet {
namespace {

int start(int argc, char** argv) {
  CLI::App app("Septet, an in-memory key-value server that speaks Redis's protocol.", "septet-server");
  app.set_version_flag("-v,--version", std::string(kVersion));
  std::string file;
  app.add_option("file", file, "A config file in redis.conf's format. Flags override it");

  std::vector<std::pair<Bytes, std::vector<std::string>>> flags;
  for (const Setting& setting : all_settings()) {
    const std::string names = fmt::format("--{}{}{}", setting.name, setting.alias.empty() ? "" : ",--", setting.alias);
    const auto keep = [&flags, &setting](const std::vector<std::string>& words) {
      flags.emplace_back(setting.name, words);
    };
    CLI::Option* option = app.add_option_function<std::vector<std::string>>(names, keep, std::string(setting.help));
    option->type_name("")->default_str(setting.codec.format(Settings()));
    option->trigger_on_parse();  // so that each flag acts as one more line of the file
    if ((setting.flags & kManyWords) == 0) option->expected(1)->allow_extra_args(false);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
  }

  Settings settings;
  if (!file.empty()) read_config_file(file, settings);
  for (const auto& [name, words] : flags) apply_setting(name, words, settings);
  Config config(std::move(settings), file.empty() ? "" : std::filesystem::absolute(file).string());
  run_server(config);
}

}  // namespace
}  // namespace septet

int main(int argc, char** argv) {
  try {
    return septet::start(argc, argv);
  } catch (const septet::SettingError& error) {
    // Any other exception is a fault, and stays uncaught so that the crash log shows where it was thrown.
    std::fprintf(stderr, "septet-server: %s\n", error.what());
    return EXIT_FAILURE;
  }
}
