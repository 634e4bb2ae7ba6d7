#pragma once

#include <memory>

#include "septet/base/budget.h"
#include "septet/dispatch/command.h"
#include "septet/dispatch/services.h"
#include "septet/persistence/io/file_system.h"
#include "septet/session/client.h"

namespace septet {

// The whole server apart from its sockets and timers: it owns the services, and turns clients' input
// into their output. Tests drive it in process. All that it is given outlives it.
class Engine {
 public:
  // `more_families` are those of the layers above.
  Engine(Clock& clock, Config& config, Host& host, std::span<const CommandFamily> more_families = {},
         FileSystem& files = system_files());
  ~Engine();

  Services& services();

  // The client keeps its address until disconnect().
  void connect(Client& client);
  void disconnect(Client& client);

  // See Pipeline::run.
  size_t run(Client& client, Bytes input, size_t output_limit);

  // There is background work once the clock is past this. kNever while there is none.
  Millis next_work() const;
  // One slice of background work.
  void work(Budget& budget);
  // Housekeeping, ten times a second.
  void tick();

 private:
  struct Parts;

  std::unique_ptr<Parts> parts_;
};

}  // namespace septet
