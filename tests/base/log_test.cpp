#include <gmock/gmock.h>

#include "support/captured_log.h"

namespace septet {
namespace {

TEST(LogTest, EntryIsOneLineWhateverItsDetailsHold) {
  const CapturedLog captured;
  log::warning("Rewrote {}", std::string("a\r\nb\x1b\0\xc3\xa9", 8));
  EXPECT_THAT(captured.text(), testing::EndsWith(" warning: Rewrote a\\x0d\\x0ab\\x1b\\x00\xc3\xa9\n"));
}

}  // namespace
}  // namespace septet
