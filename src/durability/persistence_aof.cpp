// The parts of Persistence that concern the AOF.

#include "septet/config/change_refused.h"
#include "septet/config/config.h"
#include "septet/dispatch/ended_wait.h"
#include "septet/durability/aof_replayer.h"
#include "septet/durability/persistence.h"
#include "septet/persistence/aof/aof_folder.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/clients.h"

namespace septet {

void Persistence::follow_aof_settings() {
  const Settings& settings = services_.config.settings();
  services_.config.on_change([this, &settings](const Settings& before) {
    if (before.aof.is_enabled || !settings.aof.is_enabled) return;
    const std::string folder = AofFolder::path_for(settings);
    if (const std::error_code error = files.make_folder(folder)) {
      log::warning("Cannot make {}: {}", quote(folder), error.message());
      throw ChangeRefused("appendonly", "Unable to turn on AOF. Check server logs.");
    }
  });
  // The end of a load looks at the settings itself.
  services_.config.after_change([this](const Settings& /*before*/) {
    if (!loading.is_active() && !is_void_) aof.follow_settings();
  });
}

std::unique_ptr<LoadJob> Persistence::open_aof() {
  std::vector<std::string> paths = aof.prepare_load();
  if (paths.empty()) return nullptr;
  const Settings& settings = services_.config.settings();
  AofLoader::Options options{.cuts_torn_tail = settings.aof.cuts_torn_tail, .rdb = load_options()};
  options.limits.max_bulk_length = std::max(options.limits.max_bulk_length, settings.max_bulk_length);
  return std::make_unique<AofLoader>(services_.keyspace, files, std::move(paths), make_aof_replayer(services_),
                                     std::move(options));
}

bool Persistence::reload_aof() {
  if (!aof.finish(true)) return false;
  const std::unique_ptr<LoadJob> job = open_aof();
  if (job != nullptr) {
    disown_stream();
    drop_data();
    Budget budget = Budget::unlimited();
    job->run(budget);
    saver.forget_changes();
  }
  aof.open();
  return job != nullptr;
}

void Persistence::await_aof(Client& client) {
  client.set(Client::kAwaitsAof, true);
  aof_waiters_.push_back(client.id);
}

void Persistence::release_aof_waiters() {
  std::erase_if(aof_waiters_, [&](uint64_t id) {
    Client* client = services_.clients.find(id);
    if (client == nullptr) return true;
    if (aof.writer().holds_reply(client->effect_offset)) return false;
    client->set(Client::kAwaitsAof, false);
    client->link.wake();
    return true;
  });
}

// Under `always`, whatever a client is yet to be sent when the disk fails may show a write that is not on it.
void Persistence::review_aof() {
  const bool is_failing = static_cast<bool>(aof.error());
  if (std::exchange(is_aof_failing_, is_failing) != is_failing) review_clients();
  if (std::exchange(is_data_hidden_, aof.hides_data()) != aof.hides_data()) {
    services_.clients.for_each([&](Client& client) {
      if (client.has(Client::kAwaitsDisk)) client.link.wake();
      client.set(Client::kAwaitsDisk, is_data_hidden_ && !client.output.empty());
    });
  }
  release_aof_waiters();
  services_.blocked.review_answers([&](const Client& client) { count_ended_wait(services_, client, false); });
}

}  // namespace septet
