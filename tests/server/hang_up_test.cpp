// Requests that have reached the server run, though their client has gone.

#include <csignal>

#include "server/fixture.h"

namespace septet {
namespace {

class HangUpTest : public RunningServerTest {
 protected:
  HangUpTest() { client_.call({"SET", "report", std::string(16 * kMiB, 'x')}); }

  bool count_reaches(int count) {
    return eventually([&] { return client_.call({"GET", "count"}) == std::to_string(count); });
  }
};

TEST_F(HangUpTest, RequestsBehindAnUnreadReplyRun) {
  {
    const RawConnection hasty(server_.port());
    hasty.send("INCR count\r\nGET report\r\nINCR count\r\nGET report\r\nINCR count\r\n");
    ASSERT_TRUE(count_reaches(1));
  }
  EXPECT_TRUE(count_reaches(3));
  EXPECT_TRUE(eventually([&] { return client_.info("connected_clients") == 1; }));
}

TEST_F(HangUpTest, RequestsThatAreStillInTheSocketRun) {
  constexpr int kRequests = 3000;
  std::string requests;
  for (int count = 1; count < kRequests; ++count) requests += "INCR count\r\n";
  {
    const RawConnection hasty(server_.port());
    hasty.send("INCR count\r\nGET report\r\n");
    ASSERT_TRUE(count_reaches(1));
    server_.process().signal(SIGSTOP);
    hasty.send(requests);
  }
  server_.process().signal(SIGCONT);
  EXPECT_TRUE(count_reaches(kRequests));
}

TEST_F(HangUpTest, BlockingRequestAmongThemTakesNothing) {
  {
    const RawConnection hasty(server_.port());
    hasty.send("INCR count\r\nGET report\r\nINCR count\r\nBLPOP jobs 0\r\n");
    ASSERT_TRUE(count_reaches(1));
  }
  ASSERT_TRUE(count_reaches(2));
  ASSERT_TRUE(eventually([&] { return client_.info("connected_clients") == 1; }));
  client_.call({"RPUSH", "jobs", "job"});
  EXPECT_EQ(client_.call({"LLEN", "jobs"}), "1");
}

}  // namespace
}  // namespace septet
