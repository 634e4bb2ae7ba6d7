#include "topology/instance.h"

#include <fmt/format.h>

#include <iostream>

#include "septet/base/words.h"

namespace septet {
namespace {

// EXH has no command for a field's absolute deadline. A script sees one reading of the clock.
constexpr const char* kExhDeadlineScript = R"(
  local left, now = redis.call('EXHPTTL', KEYS[1], ARGV[1]), redis.call('TIME')
  return left < 0 and left or now[1] * 1000 + math.floor(now[2] / 1000) + left)";

// Unlike reads, these counts take in the keys that are expired and not yet deleted.
std::string key_counts(Instance& server) {
  const std::string info = server.run("INFO keyspace");
  std::string counts;
  for (const std::string db : {"db0", "db1", "db2"}) {
    const std::string line = info_field(info, db);
    counts += db + " " + line.substr(0, line.find(",avg_ttl")) + "; ";
  }
  return counts;
}

// Redis 7.4 and Valkey do not replicate a consumer that a command makes and then gives nothing.
std::string without_idle_consumers(std::string stream) {
  for (const Bytes idle : {"[name, c0, seen-time", "[name, c1, seen-time", "[name, c2, seen-time"}) {
    for (size_t at = 0; (at = stream.find(idle, at)) != std::string::npos;) {
      const size_t count = stream.find("pel-count, ", at);
      const Bytes nothing = "pel-count, 0, pending, []]";
      if (stream.compare(count, nothing.size(), nothing) == 0) {
        stream.erase(at, count + nothing.size() - at);
      } else {
        at = count;
      }
    }
  }
  std::erase_if(stream, [](char letter) { return letter == ',' || letter == ' '; });
  return stream;
}

}  // namespace

std::string redis_program() {
  const char* chosen = std::getenv("SEPTET_REFERENCE");
  return chosen != nullptr ? chosen : "redis-server";
}

Instance::Instance(const Strings& settings, std::string program) : program_(std::move(program)) {
  // The last three keep tests quick. Redis notices the end of a save `hz` times a second.
  folder_.write("server.conf",
                fmt::format("bind 127.0.0.1\nport {}\ndir {}\nsave \"\"\nenable-debug-command local\n"
                            "repl-diskless-sync-delay 0\nshutdown-on-sigterm nosave now force\nhz 100\n{}\n",
                            port(), quote(folder_.path()), fmt::join(settings, "\n")));
  start();
  const auto knows = [&](const std::string& command) { return run("COMMAND INFO " + command) != "[(nil)]"; };
  dialect_ = knows("exhset") ? Dialect::kFieldExpiry : knows("hpexpire") ? Dialect::kRedis74 : Dialect::kRedis70;
}

Instance::~Instance() {
  if (!server_ || !(testing::Test::HasFailure() || std::uncaught_exceptions() > 0)) return;
  const std::string log = server_->process().output();
  std::cout << "--- " << program_ << " on port " << port() << "\n"
            << log.substr(log.size() - std::min<size_t>(log.size(), 2000));
}

std::string Instance::run(Bytes line) { return client_->call(split_words(line).value()); }

void Instance::order(Bytes line) {
  if (const std::string reply = run(line); reply != "OK") throw std::runtime_error(fmt::format("{}: {}", line, reply));
}

std::string Instance::info(const std::string& field) { return info_field(run("INFO"), field); }

int64_t Instance::number(const std::string& field) { return client_->info(field); }

testing::AssertionResult Instance::reaches(const std::string& field, const std::string& value) {
  if (eventually([&] { return info(field) == value; })) return testing::AssertionSuccess();
  return testing::AssertionFailure() << field << " stays " << quote(info(field));
}

std::string Instance::syncs() { return info("sync_full") + " full, " + info("sync_partial_ok") + " partial"; }

void Instance::follow(int primary_port) { order(fmt::format("REPLICAOF 127.0.0.1 {}", primary_port)); }

DataSet Instance::data(Dialect dialect) {
  const auto request = [&](const Strings& words) {
    if (words[0] == "EXHPTTL") return client_->call({"EVAL_RO", kExhDeadlineScript, "1", words[1], words[2]});
    if (words[0] == "XINFO" && redis_program() != "redis-server") return without_idle_consumers(client_->call(words));
    return client_->call(words);
  };
  DataSet all = describe_data(request, dialect);
  for (const std::string library : {"lib0", "lib1", "lib2"}) {
    const std::string listing = run("FUNCTION LIST WITHCODE LIBRARYNAME " + library);
    if (listing != "[]") all[library] = listing;
  }
  return all;
}

void Instance::shut_down(Bytes options) {
  RawConnection connection(port());
  connection.send(fmt::format("SHUTDOWN {}\r\n", options));
  server_->process().wait();
  server_.reset();
}

void Instance::kill() {
  server_->kill();
  server_.reset();
}

void Instance::start(const Strings& flags) {
  Strings command = {program_, folder_.path_of("server.conf")};
  command.insert(command.end(), flags.begin(), flags.end());
  server_.emplace(port_, command);
  reconnect();
}

testing::AssertionResult catches_up(Instance& replica, Instance& primary) {
  const int64_t written = primary.number("master_repl_offset");
  const bool has_caught_up = eventually([&] {
    const std::string info = replica.run("INFO replication");
    return info_field(info, "master_link_status") == "up" &&
           info_field(info, "master_replid") == info_field(primary.run("INFO replication"), "master_replid") &&
           std::stoll(info_field(info, "slave_repl_offset")) >= written;
  });
  if (has_caught_up) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "The replica stays behind.\n"
                                     << primary.run("INFO replication") << replica.run("INFO replication");
}

testing::AssertionResult becomes_copy_of(Instance& replica, Instance& primary) {
  const Dialect dialect = std::min(replica.dialect(), primary.dialect());
  const DataSet expected = primary.data(dialect);
  if (testing::AssertionResult result = catches_up(replica, primary); !result) return result;
  if (const std::string difference = first_difference(expected, replica.data(dialect)); !difference.empty()) {
    return testing::AssertionFailure() << "On the replica, " << difference;
  }
  if (eventually([&] { return key_counts(replica) == key_counts(primary); })) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "The primary counts " << key_counts(primary) << "and the replica "
                                     << key_counts(replica);
}

}  // namespace septet
