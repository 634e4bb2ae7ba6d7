#include <gtest/gtest.h>

#include "differential/family.h"
#include "support/raw_connection.h"
#include "support/server_process.h"

namespace septet::differential {
namespace {

Family hyperloglog_family(std::vector<std::string> setup) {
  std::vector<std::string> elements = {""};
  for (size_t i = 0; i < 3000; ++i) elements.push_back(std::to_string(i) + std::string(i % 23, '\xe9'));
  return {
      .pools = {{"key", {"a", "b", "c", "d", ""}}, {"element", elements}},
      .commands =
          {
              {"PFADD <key> [(<element>...)...]", kExact, 10},
              {"PFCOUNT <key>", kExact, 2},
              {"(PFCOUNT|PFMERGE) <key>...", kExact, 2},
              {"GET <key>"},
          },
      .setup = std::move(setup),
  };
}

TEST(Differential, SparseHyperLogLogs) { compare_with_redis(hyperloglog_family({})); }
TEST(Differential, DenseHyperLogLogs) {
  compare_with_redis(hyperloglog_family({"CONFIG SET hll-sparse-max-bytes 100"}));
}

// Each server goes on from the other's value, from a few elements to well past the change of form.
TEST(Differential, HyperLogLogsMoveBothWays) {
  const ServerProcess our_server;
  const ServerProcess their_server({"--save", ""}, "redis-server");
  RawConnection ours(our_server.port());
  RawConnection theirs(their_server.port());
  for (int first = 0, end = 1; end < 200'000; first = end, end += end / 3 + 1) {
    Strings add = {"PFADD", "h"};
    for (int i = first; i < end; ++i) add.push_back("element " + std::to_string(i));
    ASSERT_EQ(ours.call(add).bytes(), theirs.call(add).bytes());
    const std::string our_value = ours.call({"GET", "h"}).text();
    ours.call({"SET", "h", theirs.call({"GET", "h"}).text()});
    theirs.call({"SET", "h", our_value});
    const RawReply count = theirs.call({"PFCOUNT", "h"});
    ASSERT_EQ(ours.call({"PFCOUNT", "h"}).bytes(), count.bytes()) << end;
    ASSERT_NEAR(std::stod(count.text()), end, end * 0.03 + 1);
  }
}

}  // namespace
}  // namespace septet::differential
