// The AOF of real processes: to and from Redis, under kill -9, and on a disk that fills.

#include <sys/resource.h>

#include <csignal>
#include <list>
#include <thread>

#include "septet/base/words.h"
#include "server/fixture.h"
#include "support/sample_data.h"

namespace septet {
namespace {

class AofServerTest : public testing::Test {
 protected:
  Strings flags(const Strings& more = {}) const {
    Strings all = {"--dir", folder_.path(), "--save", "", "--appendonly", "yes"};
    all.insert(all.end(), more.begin(), more.end());
    return all;
  }

  static Requester requester(HiredisClient& client) {
    return [&client](const Strings& words) { return client.call(words); };
  }

  // One server writes a base and an increment, and stops. The other must start with the same data.
  void hand_over(const std::string& from, const std::string& to, const Strings& more = {}) {
    std::map<std::string, std::string> written;
    {
      const ServerProcess server(flags(more), from);
      HiredisClient client(server.port());
      fill_sample_data(requester(client), random_, Dialect::kRedis70);
      // Redis cannot write those into a base of commands.
      if (client.call({"CONFIG", "GET", "aof-use-rdb-preamble"}).ends_with("no]"))
        drop_deleted_pending_entries(requester(client));
      client.call({"BGREWRITEAOF"});
      for (int count = 0; count < 2000; ++count) client.call(random_write(random_, Dialect::kRedis70, 100'000'000));
      for (const Bytes line : {"MULTI", "SET t 1 EX 9999", "INCRBYFLOAT t 0.1", "RPUSH q 3 1 2", "SORT q STORE r",
                               "BLMOVE q r LEFT RIGHT 0", "BLMPOP 0 1 r LEFT COUNT 2", "GETEX t EX 8888", "EXEC"}) {
        client.call(split_words(line).value());
      }
      ASSERT_TRUE(eventually([&] { return client.info("aof_rewrite_in_progress") == 0; }));
      written = describe_data(requester(client), Dialect::kRedis70);
    }
    Process check({"redis-check-aof", folder_.path_of("appendonlydir/appendonly.aof.manifest")});
    EXPECT_EQ(check.wait(), 0) << check.output();
    const ServerProcess server(flags(), to);
    HiredisClient client(server.port());
    EXPECT_GT(written.size(), 1000U);
    EXPECT_EQ(first_difference(written, describe_data(requester(client), Dialect::kRedis70)), "");
  }

  TempFolder folder_;
  Random random_{1};
};

TEST_F(AofServerTest, RedisLoadsOurs) {
  hand_over(septet_program(), "redis-server", {"--aof-timestamp-enabled", "yes"});
}

TEST_F(AofServerTest, WeLoadThatOfRedis) { hand_over("redis-server", septet_program()); }

TEST_F(AofServerTest, WeLoadThatOfRedisWithABaseOfCommands) {
  hand_over("redis-server", septet_program(), {"--aof-use-rdb-preamble", "no", "--aof-timestamp-enabled", "yes"});
}

TEST_F(AofServerTest, FunctionsAndTheWritesOfScriptsOutliveRewrites) {
  const auto library = [](const std::string& name) {
    return "#!lua name=" + name + "\nredis.register_function('" + name +
           "', function() return redis.call('INCR', 'n') end)";
  };
  {
    const ServerProcess server(flags({"--enable-debug-command", "yes"}));
    HiredisClient client(server.port());
    client.call({"FUNCTION", "LOAD", library("early")});
    client.call({"BGREWRITEAOF"});
    ASSERT_TRUE(eventually([&] { return client.info("aof_rewrite_in_progress") == 0; }));
    client.call({"FUNCTION", "LOAD", library("late")});
    client.call({"MULTI"});
    client.call({"EVAL", "redis.call('INCR', 'n') return redis.call('INCR', 'n')", "0"});
    EXPECT_EQ(client.call({"EXEC"}), "[2]");
    EXPECT_EQ(client.call({"DEBUG", "LOADAOF"}), "OK");
  }
  int count = 2;
  for (const std::string& program : {septet_program(), std::string("redis-server")}) {
    const ServerProcess server(flags(), program);
    HiredisClient client(server.port());
    for (const char* name : {"early", "late"}) EXPECT_EQ(client.call({"FCALL", name, "0"}), std::to_string(++count));
  }
}

TEST_F(AofServerTest, BadFileEndsTheProcess) {
  folder_.write("appendonly.aof", "junk");
  Process server(
      {septet_program(), "--port", std::to_string(free_port()), "--dir", folder_.path(), "--appendonly", "yes"});
  EXPECT_EQ(server.wait(), 1);
  EXPECT_THAT(server.output(), testing::HasSubstr("appendonly.aof\": at offset 0, expected a command"));
  EXPECT_EQ(folder_.read("appendonly.aof"), "junk");
}

TEST_F(AofServerTest, NoClientHearsOfAWriteThatTheDiskHasRefused) {
  ServerProcess server(flags({"--appendfsync", "always"}));
  HiredisClient admin(server.port());
  const auto limit_files_to = [pid = admin.info("process_id")](rlim_t bytes) {
    const rlimit limit{bytes, RLIM_INFINITY};
    ASSERT_EQ(prlimit(pid, RLIMIT_FSIZE, &limit, nullptr), 0);
  };
  RawConnection waiter(server.port());
  RawConnection writer(server.port());
  waiter.send(encode_request({"BLPOP", "list", "0"}));
  ASSERT_TRUE(eventually([&] { return admin.info("blocked_clients") == 1; }));

  limit_files_to(64 * kKiB);
  writer.send(encode_request({"RPUSH", "list", "first", std::string(100 * kKiB, 'v')}));
  // By the log: a reply in the same turn as the write would wait for the disk too.
  ASSERT_TRUE(eventually([&] { return server.process().output().find("Cannot write the AOF") != std::string::npos; }));
  EXPECT_THAT(admin.call({"INFO"}), testing::HasSubstr("aof_last_write_status:err"));
  EXPECT_THAT(admin.call({"LLEN", "list"}), testing::StartsWith("MISCONF"));
  // Each reply is still in the server: "[list, first]" and ":2".
  const std::string clients = admin.call({"CLIENT", "LIST"});
  EXPECT_THAT(clients, testing::AllOf(testing::HasSubstr(" obl=25 "), testing::HasSubstr(" obl=4 ")));

  limit_files_to(RLIM_INFINITY);
  EXPECT_EQ(writer.read().text(), "2");
  EXPECT_EQ(waiter.read().elements.at(1).text(), "first");
  EXPECT_EQ(admin.call({"LLEN", "list"}), "1");
}

// SEPTET_KILL_ROUNDS gives a longer run.
TEST_F(AofServerTest, KillLosesNoAcknowledgedWrite) {
  constexpr int kWriters = 4;
  constexpr int kPipeline = 8;
  const char* chosen = std::getenv("SEPTET_KILL_ROUNDS");
  const int rounds = chosen != nullptr ? std::stoi(chosen) : 5;
  std::array<int64_t, kWriters> acknowledged{};
  int killed_in_rewrite = 0;

  for (int round = 0; round <= rounds; ++round) {
    const int port = free_port();
    Strings command = flags({"--appendfsync", "always", "--port", std::to_string(port)});
    command.insert(command.begin(), septet_program());
    Process server(command);
    ASSERT_TRUE(
        eventually([&] { return server.output().find("Ready to") != std::string::npos || !server.is_running(); }));
    ASSERT_TRUE(server.is_running()) << server.output();
    HiredisClient admin(port);
    for (int count = 0; count < 20; ++count) admin.call(random_write(random_, Dialect::kFieldExpiry, 50));
    admin.call({"SELECT", "0"});
    for (int writer = 0; writer < kWriters; ++writer) {
      const std::string count = admin.call({"INCRBY", "count" + std::to_string(writer), "0"});
      ASSERT_GE(std::stoll(count), acknowledged[writer]) << "round " << round;
      ASSERT_EQ(admin.call({"LLEN", "log" + std::to_string(writer)}), count) << "round " << round;
    }
    if (round == rounds) break;

    std::list<RawConnection> writers;
    for (int writer = 0; writer < kWriters; ++writer) writers.emplace_back(port);
    for (int turns = 1 + static_cast<int>(random_.below(30)); turns > 0; --turns) {
      admin.call({"BGREWRITEAOF"});
      int index = 0;
      for (RawConnection& writer : writers) {
        const std::string name = std::to_string(index++);
        std::string requests;
        for (int count = 0; count < kPipeline; ++count) {
          requests += encode_request({"MULTI"}) + encode_request({"INCR", "count" + name}) +
                      encode_request({"RPUSH", "log" + name, "x"}) + encode_request({"EXEC"});
        }
        writer.send(requests);
      }
      if (turns == 1) {
        std::this_thread::sleep_for(std::chrono::microseconds(random_.below(5000)));
        server.signal(SIGKILL);
      }
      index = 0;
      for (RawConnection& writer : writers) {
        int64_t& last = acknowledged[index++];
        try {
          for (int count = 0; count < 4 * kPipeline; ++count) {
            if (const RawReply reply = writer.read(); reply.is_aggregate()) last = std::stoll(reply.elements[0].text());
          }
        } catch (const std::runtime_error&) {
          ASSERT_EQ(turns, 1);
        }
      }
    }
    ASSERT_EQ(server.wait(), 128 + SIGKILL);
    const std::string log = server.output();
    killed_in_rewrite += log.find("has been rewritten", log.rfind("Rewriting the AOF")) == std::string::npos ? 1 : 0;
  }
  EXPECT_GT(acknowledged[0], 0);
  std::printf("%d of %d kills came during a rewrite\n", killed_in_rewrite, rounds);
}

}  // namespace
}  // namespace septet
