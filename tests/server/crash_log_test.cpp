#include "septet/server/crash_log.h"

#include <gtest/gtest.h>
#include <sys/resource.h>

#include <csignal>
#include <filesystem>
#include <thread>

#include "septet/base/log.h"
#include "support/server_process.h"

namespace septet {
namespace {

class CrashLogTest : public testing::Test {
 protected:
  void SetUp() override {
#ifdef SEPTET_SANITIZE
    GTEST_SKIP() << "the sanitizer reports crashes";
#endif
    // Children inherit this, and leave no core files.
    const rlimit no_core{};
    setrlimit(RLIMIT_CORE, &no_core);
  }

  static bool says(const std::string& log, Bytes text) { return log.find(text) != std::string::npos; }

  TempFolder logs_;
};

TEST_F(CrashLogTest, FatalSignalIsLoggedAndStillEndsTheProcess) {
  for (const int number : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT}) {
    Process server({septet_program(), "--port", "0", "--unixsocket", "socket"});
    ASSERT_TRUE(eventually([&] { return says(server.output(), "Ready to accept"); })) << server.output();
    server.signal(number);
    EXPECT_EQ(server.wait(), 128 + number);
    const std::string log = server.output();
    EXPECT_TRUE(says(log, std::string("crashed by SIG") + sigabbrev_np(number) + ", sent by process")) << log;
    EXPECT_TRUE(says(log, "run_server")) << log;
    EXPECT_TRUE(log.ends_with("End of stack trace\n")) << log;
  }
}

TEST_F(CrashLogTest, ReportFollowsARotatedLogFile) {
  const auto crash = [&] {
    log_crashes(logs_.path_of("log"));
    std::filesystem::rename(logs_.path_of("log"), logs_.path_of("log.1"));
    std::abort();
  };
  EXPECT_EXIT(crash(), testing::KilledBySignal(SIGABRT), "");
  EXPECT_TRUE(says(logs_.read("log"), "crashed by SIGABRT\nStack trace:\n"));
}

TEST_F(CrashLogTest, UncaughtExceptionIsNamed) {
  const auto crash = [&] {
    log_crashes(logs_.path_of("log"));
    std::thread([] { throw std::out_of_range("two\nlines"); }).join();
  };
  EXPECT_EXIT(crash(), testing::KilledBySignal(SIGABRT), "");
  EXPECT_TRUE(says(logs_.read("log"), "Uncaught exception: two?lines\n"));
  EXPECT_TRUE(says(logs_.read("log"), "End of stack trace"));
}

TEST_F(CrashLogTest, UncaughtExceptionShowsOnlyItsTypeWhileUserDataIsHidden) {
  const auto crash = [&] {
    log::hide_user_data(true);
    log_crashes(logs_.path_of("log"));
    std::thread([] { throw std::out_of_range("private"); }).join();
  };
  EXPECT_EXIT(crash(), testing::KilledBySignal(SIGABRT), "");
  EXPECT_TRUE(says(logs_.read("log"), "Uncaught exception: St12out_of_range\n"));
}

int fill_the_stack(const volatile char* above) {
  const volatile char frame[1024] = {*above};
  return frame[0] == 0 ? fill_the_stack(frame) + frame[1] : 0;
}

TEST_F(CrashLogTest, StackOverflowIsLogged) {
  const auto crash = [&] {
    const rlimit small_stack{kMiB, kMiB};
    setrlimit(RLIMIT_STACK, &small_stack);
    log_crashes(logs_.path_of("log"));
    std::exit(fill_the_stack(""));
  };
  EXPECT_EXIT(crash(), testing::KilledBySignal(SIGSEGV), "");
  EXPECT_TRUE(says(logs_.read("log"), "crashed by SIGSEGV at address 0x"));
  EXPECT_TRUE(says(logs_.read("log"), "End of stack trace"));
}

}  // namespace
}  // namespace septet
