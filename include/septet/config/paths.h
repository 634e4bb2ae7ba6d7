#pragma once

#include <string>

#include "septet/config/settings.h"

namespace septet {

// Where the process was when this was first called, which must be before it changes folder.
const std::string& start_folder();

// What `dir` names: relative paths in settings start here.
inline const std::string& working_folder(const Settings& settings) {
  return settings.directory.empty() ? start_folder() : settings.directory;
}

// `path` from `folder`, made absolute, and with no links or dots as far as it exists.
std::string resolve_path(const std::string& folder, Bytes path);

}  // namespace septet
