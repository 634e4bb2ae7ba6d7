// Septet under the tools that operators already run, with the example files of conf/.

#include <csignal>
#include <filesystem>
#include <fstream>
#include <list>
#include <sstream>

#include "septet/base/words.h"
#include "topology/workload.h"

namespace septet {
namespace {

// Debian's modules are only for Debian's own Python.
Strings python_client(const std::string& script, Strings ports) {
  ports.insert(ports.begin(), {"/usr/bin/python3", SEPTET_SOURCE_PATH "/tests/topology/" + script});
  return ports;
}

// Each text must be found, so that no port of the example is ever used.
std::string example_file(const std::string& name, const std::map<std::string, std::string>& replacements) {
  std::ostringstream contents;
  contents << std::ifstream(SEPTET_SOURCE_PATH "/conf/" + name).rdbuf();
  std::string text = contents.str();
  for (const auto& [from, to] : replacements) {
    const size_t at = text.find(from);
    if (at == std::string::npos) throw std::runtime_error("the example has no " + quote(from));
    text.replace(at, from.size(), to);
  }
  return text;
}

void wait_until_served(int port, Process& process) {
  const bool is_served = eventually([&] {
    try {
      return HiredisClient(port).call({"PING"}) == "PONG";
    } catch (const std::runtime_error&) {
      return !process.is_running();
    }
  });
  if (!is_served || !process.is_running()) throw std::runtime_error("it did not start:\n" + process.output());
}

class Sentinel {
 public:
  explicit Sentinel(const Instance& primary) : process_({"redis-sentinel", write_config(primary)}) {
    wait_until_served(port_.number(), process_);
    // Its periods, which no file can set. It pauses for the last after the machine has stalled.
    EXPECT_EQ(run("SENTINEL DEBUG info-period 200 ping-period 100 ask-period 100 publish-period 200 tilt-period 1000"),
              "OK");
  }
  ~Sentinel() {
    if (testing::Test::HasFailure()) std::cout << process_.output();
  }

  std::string port_text() const { return port_.text(); }
  std::string run(Bytes line) const { return HiredisClient(port_.number()).call(split_words(line).value()); }
  bool sees_all() const { return run("INFO sentinel").find("slaves=2,sentinels=3") != std::string::npos; }

 private:
  std::string write_config(const Instance& primary) const {
    return folder_.write("sentinel.conf", example_file("sentinel.conf", {{"port 26379", "port " + port_.text()},
                                                                         {" 6379 ", " " + primary.port_text() + " "},
                                                                         {"septet 5000", "septet 1000"},
                                                                         {"septet 60000", "septet 3000"}}));
  }

  const TempFolder folder_;
  const ReservedPort port_;
  Process process_;
};

// The keys in sentinel_client.py's output that the server on this port confirmed, or any server if it is empty.
Strings confirmed_keys(const Process& client, const std::string& port = "") {
  Strings keys;
  std::istringstream words(client.output());
  for (std::string server, key; words >> server >> key;) {
    if (port.empty() || server == port) keys.push_back(key);
  }
  return keys;
}

// Sentinel closes the connections of all clients of a server whose role it changes.
std::string ask_anew(const Instance& server, const std::string& field) {
  try {
    return info_field(HiredisClient(server.port()).call({"INFO"}), field);
  } catch (const std::runtime_error&) {
    return "";
  }
}

TEST(SentinelTest, PromotesAReplicaAndBringsBackTheOldPrimary) {
  Instance old_primary;
  Instance one;
  Instance other;
  for (Instance* replica : {&one, &other}) {
    replica->follow(old_primary.port());
    replica->order("CONFIG REWRITE");
    ASSERT_TRUE(catches_up(*replica, old_primary));
  }
  std::list<Sentinel> sentinels;
  Strings ports;
  for (int count = 0; count < 3; ++count) ports.push_back(sentinels.emplace_back(old_primary).port_text());
  for (const Sentinel& sentinel : sentinels) ASSERT_TRUE(eventually([&] { return sentinel.sees_all(); }));
  Process client(python_client("sentinel_client.py", ports));
  ASSERT_TRUE(eventually([&] { return confirmed_keys(client, old_primary.port_text()).size() >= 10; }))
      << client.output();

  old_primary.kill();
  const auto has_taken_writes = [&](const Instance& server) {
    return confirmed_keys(client, server.port_text()).size() >= 10;
  };
  ASSERT_TRUE(eventually([&] { return has_taken_writes(one) || has_taken_writes(other); })) << client.output();
  Instance& primary = has_taken_writes(one) ? one : other;
  Instance& replica = has_taken_writes(one) ? other : one;

  old_primary.start();
  ASSERT_TRUE(eventually([&] { return ask_anew(old_primary, "master_link_status") == "up"; }));
  client.signal(SIGKILL);
  client.wait();
  for (const Sentinel& sentinel : sentinels) {
    EXPECT_EQ(sentinel.run("SENTINEL GET-MASTER-ADDR-BY-NAME septet"), "[127.0.0.1, " + primary.port_text() + "]");
  }
  sentinels.clear();
  for (Instance* server : {&old_primary, &one, &other}) server->reconnect();

  for (const std::string& key : confirmed_keys(client)) EXPECT_EQ("key:" + primary.run("GET " + key), key);
  EXPECT_TRUE(becomes_copy_of(replica, primary));
  EXPECT_TRUE(becomes_copy_of(old_primary, primary));
  EXPECT_THAT(old_primary.folder().read("server.conf"),
              testing::HasSubstr("replicaof 127.0.0.1 " + primary.port_text()));
  EXPECT_THAT(primary.folder().read("server.conf"), testing::Not(testing::HasSubstr("replicaof 127.0.0.1")));
}

class TwemproxyTest : public testing::Test {
 protected:
  TwemproxyTest() { wait_until_served(port_.number(), proxy_); }

  std::string write_config() const {
    return folder_.write("nutcracker.yml",
                         example_file("nutcracker.yml", {{":22121", ":" + port_.text()},
                                                         {":6379:", ":" + shards_[0].port_text() + ":"},
                                                         {":6380:", ":" + shards_[1].port_text() + ":"},
                                                         {":6381:", ":" + shards_[2].port_text() + ":"},
                                                         {"timeout: 5000", "timeout: 60000"}}));
  }

  // Each server must have a share.
  int64_t count_keys(const std::string& pattern) {
    int64_t total = 0;
    for (Instance& shard : shards_) {
      const int64_t share = std::stoll(shard.run("EVAL \"return #redis.call('KEYS', ARGV[1])\" 0 " + pattern));
      EXPECT_GT(share, 0);
      total += share;
    }
    return total;
  }

  std::array<Instance, 3> shards_{Instance(), Instance(), Instance()};
  const TempFolder folder_;
  const ReservedPort port_;
  const ReservedPort stats_port_;
  Process proxy_{{"/usr/sbin/nutcracker", "--conf-file", write_config(), "--stats-addr", "127.0.0.1", "--stats-port",
                  stats_port_.text(), "--output", "output", "--pid-file", "pid"}};
};

TEST_F(TwemproxyTest, BenchmarkRunsClean) {
  Process benchmark({"redis-benchmark", "-h", "127.0.0.1", "-p", port_.text(), "-q", "-n", "1000", "-c", "10", "-P",
                     "4", "-r", "100000", "-t", "set,get,incr,lpush,rpop,sadd,hset,spop,zadd,mset"});
  EXPECT_EQ(benchmark.wait(), 0) << benchmark.output();
  EXPECT_THAT(benchmark.output(), testing::ContainsRegex("MSET \\(10 keys\\): [0-9.]+ requests per second"));
  EXPECT_GT(count_keys("counter:*"), 900);
}

TEST_F(TwemproxyTest, ClientLibraryUsesEveryType) {
  Process client(python_client("twemproxy_client.py", {port_.text()}));
  EXPECT_EQ(client.wait(), 0) << client.output();
  EXPECT_EQ(count_keys("key:*"), 200);
}

class RemoteBackupTest : public testing::Test {
 protected:
  RemoteBackupTest() { Workload({.dialect = Dialect::kRedis70}).fill(server_); }

  // What Redis finds in the file that this option of redis-cli fetches.
  DataSet fetch_and_load(const std::string& option) {
    Process cli({"redis-cli", "-h", "127.0.0.1", "-p", server_.port_text(), option, folder_.path_of("dump.rdb")});
    EXPECT_EQ(cli.wait(), 0) << cli.output();
    return Instance({"dir " + quote(folder_.path())}, redis_program()).data(Dialect::kRedis70);
  }

  Instance server_;
  const TempFolder folder_;
};

TEST_F(RemoteBackupTest, CliFetchesAFileThatRedisLoads) {
  EXPECT_EQ(first_difference(server_.data(Dialect::kRedis70), fetch_and_load("--rdb")), "");
  EXPECT_TRUE(server_.reaches("connected_slaves", "0"));
}

TEST_F(RemoteBackupTest, CliFetchesTheFunctionsAlone) {
  EXPECT_THAT(fetch_and_load("--functions-rdb"),
              testing::ElementsAre(testing::Pair("lib0", testing::HasSubstr("stamp0"))));
}

}  // namespace
}  // namespace septet
