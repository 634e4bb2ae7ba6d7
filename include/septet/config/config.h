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

  explicit Config(Settings settings, std::string file = {}) : settings_(std::move(settings)), file_(std::move(file)) {}

  const Settings& settings() const { return settings_; }
  // The absolute path of the config file, or empty.
  const std::string& file() const { return file_; }

  void on_change(Applier applier) { appliers_.push_back(std::move(applier)); }

  // All or nothing: if an applier throws, the old settings are back in force.
  void change(Settings wanted);

 private:
  Settings settings_;
  std::string file_;
  std::vector<Applier> appliers_;
};

}  // namespace septet
