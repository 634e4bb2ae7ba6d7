#pragma once

#include <string>

namespace septet {

// From here on a fatal signal or an uncaught exception writes a stack trace to the log file, or to
// standard output if `log_file` is empty. The process still dies by its signal. Call it once, on the
// loop's thread. Does nothing under a sanitizer, whose own report says more.
void log_crashes(const std::string& log_file);

}  // namespace septet
