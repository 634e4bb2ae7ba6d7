#pragma once

#include "septet/config/setting.h"

namespace septet {

// From an applier that knows which setting it could not follow, so that CONFIG SET blames that one.
class ChangeRefused : public SettingError {
 public:
  // `name` outlives the error.
  ChangeRefused(Bytes name, const std::string& cause) : SettingError(cause), setting(name) {}

  Bytes setting;
};

}  // namespace septet
