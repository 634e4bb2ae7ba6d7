#pragma once

#include <functional>
#include <memory>

#include "septet/base/budget.h"
#include "septet/base/clock.h"
#include "septet/config/config.h"
#include "septet/dispatch/host.h"
#include "septet/dispatch/services.h"
#include "septet/persistence/io/file_system.h"
#include "septet/replication/dialer.h"
#include "septet/session/client.h"

namespace septet {

struct EngineParts;

// The whole server apart from its sockets and timers: it owns the services, and turns clients' input
// into their output. Tests drive it in process. All that it is given outlives it.
class Engine {
 public:
  Engine(Clock& clock, Config& config, Host& host, Dialer& dialer, FileSystem& files = system_files());
  ~Engine();

  Services& services();

  // Begins to load the data on disk, and calls `on_ready` once that is done or if there is none. Replication starts
  // then too. Throws LoadError, as work() does later.
  void load(std::function<void()> on_ready = [] {});

  // The client keeps its address until disconnect().
  void connect(Client& client);
  void disconnect(Client& client);
  // Runs whole requests from the front of `input` until the client is held, or has more than `output_limit` bytes to
  // be sent. Returns how many bytes it has used; the rest must come again.
  size_t run(Client& client, Bytes input, size_t output_limit);

  // There is background work once the clock is past this. kNever while there is none.
  Millis next_work() const;
  // One slice of background work.
  void work(Budget& budget);
  // Housekeeping, ten times a second.
  void tick();

 private:
  std::unique_ptr<EngineParts> parts_;
};

}  // namespace septet
