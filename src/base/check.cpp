#include "septet/base/check.h"

#include <cstdio>
#include <cstdlib>

#include "septet/base/bytes.h"
#include "septet/base/log.h"

namespace septet {

void fail_check(const char* file, int line, const char* condition, const char* fault) {
  const Bytes path = file;
  const std::string text =
      fmt::format("A check has failed at {}:{}: {} ({})", path.substr(path.rfind('/') + 1), line, fault, condition);
  // The log may be switched off, or be a file that nobody watches.
  std::fprintf(stderr, "%s\n", text.c_str());
  log::warning("{}", text);
  std::abort();
}

}  // namespace septet
