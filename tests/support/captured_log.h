#pragma once

#include "septet/base/log.h"
#include "support/process.h"

namespace septet {

// Sends this process's log to a file while it lives, and then puts the log's defaults back.
class CapturedLog {
 public:
  CapturedLog() {
    log::open(folder_.path_of("log"));
    log::set_level(log::Level::kVerbose);
  }
  ~CapturedLog() {
    log::open("");
    log::set_level(log::Level::kNotice);
    log::hide_user_data(false);
  }

  std::string text() const { return folder_.read("log"); }

 private:
  TempFolder folder_;
};

}  // namespace septet
