#pragma once

#include <gmock/gmock.h>

#include "support/disk_test.h"

namespace septet {

// A whole server in process, but for its sockets.
class Site final : Host, Dialer {
 public:
  Site(FakeClock& clock, int64_t port, const std::string& folder, std::optional<ServerAddress> primary = {})
      : config_(make_settings(port, folder, std::move(primary))), engine(clock, config_, *this, *this, disk) {
    engine.load();
  }

  TestClient& connect() { return clients.emplace_back(engine, Peer{.address = "127.0.0.1:50000"}); }
  std::string run(Bytes line) { return client_.run(line); }
  Requester requester() {
    return [this](const Strings& words) { return client_.run_words(words); };
  }
  std::map<std::string, std::string> data() { return describe_data(requester(), Dialect::kFieldExpiry); }
  std::string info(const std::string& field) { return info_field(run("INFO everything"), field); }
  int64_t port() const { return config_.settings().port; }

 private:
  static Settings make_settings(int64_t port, const std::string& folder, std::optional<ServerAddress> primary) {
    Settings settings;
    settings.port = port;
    settings.debug_command = Permission::kYes;
    settings.directory = folder;
    settings.snapshots.rules.clear();
    settings.replication.primary = std::move(primary);
    return settings;
  }

  void shut_down() override { has_stopped = true; }
  void dial(const ServerAddress& address, Answer answer) override { call = {address.port, std::move(answer)}; }
  void cancel() override { call.reset(); }

  Config config_;

 public:
  FaultyFiles disk;
  bool has_stopped = false;
  std::optional<std::pair<int64_t, Answer>> call;
  Engine engine;
  std::list<TestClient> clients;

 private:
  TestClient& client_ = connect();
};

// Sites on one fake clock, and wires between them that move only when a test says so.
class ReplicationTest : public testing::Test {
 protected:
  struct Wire {
    // What `from` has to send, as its connection would take it.
    static std::string drain(TestClient& from) {
      std::string bytes = from.read_raw();
      while (from.client.feed != nullptr && !from.client.has(Client::kClosing) && from.client.feed->fill()) {
        bytes += from.client.output.take();
      }
      return bytes;
    }

    // True if anything moved.
    bool move() {
      if (is_stalled) return false;
      std::string down = drain(at_primary);
      if (edit) edit(down);
      const size_t size = std::min(down.size(), bytes_until_cut);
      bytes_until_cut -= size;
      at_replica.send(down.substr(0, size));
      const std::string up = at_replica.read_raw();
      at_primary.send(up);
      return !down.empty() || !up.empty();
    }
    bool is_over() const {
      return bytes_until_cut == 0 || at_primary.client.has(Client::kClosing) || at_replica.client.has(Client::kClosing);
    }

    TestClient& at_primary;
    TestClient& at_replica;
    size_t bytes_until_cut;
    std::function<void(std::string&)> edit;
    bool is_stalled = false;
  };

  ReplicationTest() { log::set_level(log::Level::kNothing); }

  Site& add_site(std::optional<ServerAddress> primary = {}, const std::string& folder = {}) {
    const std::string& path = folder.empty() ? folders_.emplace_back().path() : folder;
    return sites_.emplace_back(clock_, static_cast<int64_t>(sites_.size() + 1), path, std::move(primary));
  }

  // Runs everything until nothing more happens at this time.
  void settle() {
    for (int idle = 0; idle < 3;) idle = turn() ? 0 : idle + 1;
  }
  bool turn() {
    bool has_moved = false;
    for (Site& site : sites_) {
      if (site.engine.next_work() <= clock_.now()) {
        has_moved |= site.engine.next_work() == 0;
        Budget budget = Budget::of_steps(10'000);
        site.engine.work(budget);
      }
      if (site.call) answer_call(site);
    }
    for (Wire& wire : wires_) has_moved |= wire.move();
    return wires_.remove_if([](Wire& wire) {
      if (!wire.is_over()) return false;
      wire.at_primary.disconnect();
      wire.at_replica.disconnect();
      return true;
    }) != 0 ||
           has_moved;
  }
  void pass(std::chrono::milliseconds time) {
    settle();
    for (; time > 0ms; time -= 100ms) {
      clock_.advance(100ms);
      for (Site& site : sites_) site.engine.tick();
      settle();
    }
  }
  // Passes time until it holds, for what needs a helper thread too.
  bool pass_until(const std::function<bool()>& holds) {
    return eventually([&] {
      pass(100ms);
      return holds();
    });
  }

  void follow(Site& replica, const Site& primary) {
    ASSERT_EQ(replica.run("REPLICAOF site " + std::to_string(primary.port())), kOk);
    ASSERT_TRUE(pass_until([&] { return replica.info("master_link_status") == "up"; }));
  }
  Wire& wire() { return wires_.back(); }
  void cut() {
    wire().bytes_until_cut = 0;
    settle();
  }

  FakeClock clock_;
  std::list<TempFolder> folders_;
  std::list<Site> sites_;
  std::list<Wire> wires_;
  // For the wires to come.
  size_t bytes_until_cut_ = SIZE_MAX;
  std::function<void(std::string&)> edit_;
  Site& primary_ = add_site();
  Site& replica_ = add_site();

 private:
  void answer_call(Site& site) {
    const auto [port, answer] = *std::exchange(site.call, std::nullopt);
    if (port > std::ssize(sites_)) return answer(nullptr, "nobody is there");
    wires_.push_back({std::next(sites_.begin(), port - 1)->connect(), site.connect(), bytes_until_cut_, edit_});
    answer(&wire().at_replica.client, {});
  }
};

}  // namespace septet
