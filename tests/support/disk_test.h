#pragma once

#include <filesystem>

#include "septet/durability/persistence.h"
#include "support/command_test.h"
#include "support/faulty_files.h"
#include "support/sample_data.h"

namespace septet {

// Comes before CommandTest among the bases, so that it outlives the engine.
struct TestDisk {
  Settings settings_for_disk() const {
    Settings settings;
    settings.debug_command = Permission::kYes;
    settings.directory = folder_.path();
    return settings;
  }

  TempFolder folder_;
  FaultyFiles disk_;
};

// A second server in process, which starts from a folder at a given time. Throws LoadError.
class RestartedServer final : Host {
 public:
  RestartedServer(Settings settings, Millis time) : config_(std::move(settings)) {
    clock_.advance(std::chrono::milliseconds(time - clock_.now()));
    Persistence& persistence = engine_.services().persistence;
    engine_.load();
    while (persistence.loading.is_active()) {
      Budget budget = Budget::of_steps(100);
      engine_.work(budget);
    }
  }

  std::string run(Bytes line) { return client_.run(line); }
  std::map<std::string, std::string> data() {
    return describe_data([&](const Strings& words) { return client_.run_words(words); }, Dialect::kFieldExpiry);
  }

 private:
  void shut_down() override {}

  FakeClock clock_;
  Config config_;
  IdleDialer dialer_;
  Engine engine_{clock_, config_, *this, dialer_};
  TestClient client_{engine_, {}};
};

// Runs commands in process, on a folder of its own whose disk can fail.
class DiskTest : protected TestDisk, public CommandTest {
 protected:
  using Step = FaultyFiles::Step;

  DiskTest() : CommandTest(settings_for_disk(), disk_) { log::set_level(log::Level::kNothing); }
  ~DiskTest() override {
    disk_.hanging = Step::kNone;
    log::set_level(log::Level::kNotice);
  }

  Requester requester() {
    return [this](const Strings& words) { return run_words(words); };
  }
  std::map<std::string, std::string> data() { return describe_data(requester(), Dialect::kFieldExpiry); }

  RestartedServer restart() { return restart_at(clock_.now()); }
  RestartedServer restart_at(Millis time) { return {config_.settings(), time}; }

  void work(int64_t steps) {
    Budget budget = Budget::of_steps(steps);
    engine_.work(budget);
  }
  // Also waits for a cancelled save to clear up.
  void finish_saving() {
    ASSERT_TRUE(eventually([&] {
      work(1'000'000);
      return services().persistence.next_work() == INT64_MAX;
    }));
  }

  std::vector<std::string> file_names() const {
    std::vector<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(folder_.path())) {
      names.push_back(entry.path().filename());
    }
    std::sort(names.begin(), names.end());
    return names;
  }
};

}  // namespace septet
