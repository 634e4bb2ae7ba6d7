#pragma once

#include <functional>
#include <vector>

#include "septet/config/setting.h"

namespace septet {

// The settings in force. They keep their address, so other parts may hold references to them.
class Config {
 public:
  // Brings the server in line with the current settings, given those that it was following.
  // Throws SettingError if it cannot, having changed nothing.
  using Applier = std::function<void(const Settings& before)>;
  // Gives the lines that a directive has now, for state that commands change outside Settings.
  using LineSource = std::function<std::vector<ConfigLine>()>;

  explicit Config(Settings settings, std::string file = {}) : settings_(std::move(settings)), file_(std::move(file)) {}

  const Settings& settings() const { return settings_; }
  // The absolute path of the config file, or empty.
  const std::string& file() const { return file_; }

  void on_change(Applier applier) { appliers_.push_back(std::move(applier)); }
  // CONFIG REWRITE takes the lines of the setting `name` (such as `user`) from `source`, not from Settings.
  void on_rewrite(Bytes name, LineSource source) { line_sources_.emplace_back(name, std::move(source)); }

  // What a file must say for `setting` to have its present value.
  std::vector<ConfigLine> lines_of(const Setting& setting) const;

  // For what could not be taken back: `follower` runs once every applier has agreed, and may not throw.
  void after_change(Applier follower) { followers_.push_back(std::move(follower)); }

  // All or nothing: if an applier throws, the old settings are back in force.
  void change(Settings wanted);

 private:
  Settings settings_;
  std::string file_;
  std::vector<Applier> followers_;
  std::vector<Applier> appliers_;
  std::vector<std::pair<std::string, LineSource>> line_sources_;
};

}  // namespace septet
