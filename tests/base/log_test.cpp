#include <gmock/gmock.h>

#include "support/captured_log.h"

namespace septet {
namespace {

TEST(LogTest, EntryIsOneLineWhateverItsDetailsHold) {
  const CapturedLog captured;
  log::warning("Rewrote {}", std::string("a\r\nb\x1b\0\xc3\xa9", 8));
  EXPECT_THAT(captured.text(), testing::EndsWith(" warning: Rewrote a\\x0d\\x0ab\\x1b\\x00\xc3\xa9\n"));
}

TEST(LogTest, HiddenErrorReplyKeepsOnlyACodeOfTheServer) {
  const CapturedLog captured;
  EXPECT_EQ(log::error_reply("NOGROUP No such key 'a'"), "\"NOGROUP No such key 'a'\"");
  log::hide_user_data(true);
  EXPECT_EQ(log::error_reply("NOGROUP No such key 'a'"), "NOGROUP *redacted*");
  EXPECT_EQ(log::error_reply("SECRET from a script"), "*redacted*");
}

}  // namespace
}  // namespace septet
