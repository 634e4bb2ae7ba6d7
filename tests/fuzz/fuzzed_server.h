#pragma once

#include "fuzz/memory_files.h"
#include "septet/config/config.h"
#include "septet/dispatch/host.h"
#include "septet/effects/effect_stream.h"
#include "septet/engine/engine.h"
#include "septet/scripting/scripting.h"
#include "support/fake_clock.h"
#include "support/idle_dialer.h"
#include "support/sample_data.h"

namespace septet {
struct CommandEntry;
}

namespace septet::fuzz {

// All that commands can see, by database and key.
using Data = std::map<std::string, std::string>;

// Whether a command is on the list of those that reach no socket, file or setting, and cannot end the process.
bool is_fuzzed(const CommandEntry& command);

// Limits so low that no input takes long.
Settings fuzzing_settings();
// Makes collections leave their packed forms, and fill their chunks, after a few elements.
void shrink_packing(Settings& settings);

// A client with no socket. Reports any output that is not RESP.
class FuzzedClient final : Link {
 public:
  explicit FuzzedClient(Engine& engine);
  ~FuzzedClient();

  // Returns what the client has been sent since, as take_reply() spells it.
  std::string run(const Strings& request);
  std::string read();

  bool is_closing() const { return client_.has(Client::kClosing); }

 private:
  void wake() override {}
  size_t input_size() const override { return input_.size(); }
  size_t input_capacity() const override { return input_.capacity(); }

  Engine& engine_;
  Client client_{*this, {.address = "127.0.0.1:50000", .local_address = "127.0.0.1:6379"}};
  std::string input_;
};

// A server in process, on a fake clock and files in memory. A command that is not is_fuzzed() is refused, whether
// it comes from a client, a transaction, a script or an AOF.
class FuzzedServer final : Host {
 public:
  explicit FuzzedServer(Settings settings = fuzzing_settings(), const Disk& disk = {}, Millis now = FakeClock::kStart);

  Services& services() { return engine.services(); }

  // Loads from the files. Returns why they are refused, or nothing.
  std::string start();
  // Moves the clock, and does the background work that is expired, apart from waiting for a save.
  void advance(Millis time);
  Data data();
  // Saves, and reports unless another server loads the same data from that.
  void check_save();

  FakeClock clock;
  MemoryFiles files;
  Config config;
  IdleDialer dialer;
  Engine engine;

 private:
  void shut_down() override;
};

// Records the effects of a server that is still empty.
class EffectLog final : EffectSink {
 public:
  explicit EffectLog(FuzzedServer& server) : server_(server) { server_.services().effects.add_sink(*this); }
  ~EffectLog() { server_.services().effects.remove_sink(*this); }

  // Reports unless they load as an AOF, some time later, and give the data that the server has.
  void check();

 private:
  void take_effects(Bytes unit) override { effects_ += unit; }

  FuzzedServer& server_;
  std::string effects_;
};

// Reports unless a server that starts from `disk` at the time `now` has `expected`.
void check_start(const Settings& settings, const Disk& disk, Millis now, const Data& expected);

// Reports unless the allocator for data has as much at its end as at its start. LeakSanitizer cannot see into slabs.
class LeakCheck {
 public:
  LeakCheck();
  ~LeakCheck();

 private:
  size_t before_;
};

}  // namespace septet::fuzz
