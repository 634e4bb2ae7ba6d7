#include "septet/server/descriptor_limit.h"

#include <sys/resource.h>

#include <algorithm>

#include "septet/config/change_refused.h"

namespace septet {
namespace {

// For listeners, the log, data files and the loop itself.
constexpr int64_t kReservedDescriptors = 32;

// Returns how many clients now fit, up to `wanted`.
int64_t make_room_for_clients(int64_t wanted) {
  const auto needed = static_cast<rlim_t>(wanted + kReservedDescriptors);
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  if (limit.rlim_cur < needed) {
    const rlimit raised{std::min(needed, limit.rlim_max), limit.rlim_max};
    if (setrlimit(RLIMIT_NOFILE, &raised) == 0) limit = raised;
  }
  return static_cast<int64_t>(std::min(limit.rlim_cur, needed)) - kReservedDescriptors;
}

}  // namespace

void fit_descriptor_limit(Config& config) {
  const int64_t wanted = config.settings().max_clients;
  if (const int64_t room = make_room_for_clients(wanted); room < wanted) {
    if (room < 1) throw SettingError("the limit on open files leaves no room for clients: raise it with ulimit -n");
    log::warning("maxclients is lowered from {} to {} to fit the limit on open files (ulimit -n)", wanted, room);
    Settings lowered = config.settings();
    lowered.max_clients = room;
    config.change(std::move(lowered));
  }
  config.on_change([&config](const Settings& before) {
    const int64_t now_wanted = config.settings().max_clients;
    if (now_wanted <= before.max_clients) return;
    if (const int64_t room = make_room_for_clients(now_wanted); room < now_wanted) {
      throw ChangeRefused(
          "maxclients",
          fmt::format("The operating system is not able to handle the specified number of clients, try with {}", room));
    }
  });
}

}  // namespace septet
