// The parts of Persistence that concern the AOF.

#include "septet/config/change_refused.h"
#include "septet/durability/aof_replayer.h"
#include "septet/durability/persistence.h"
#include "septet/persistence/aof/aof_folder.h"

namespace septet {

void Persistence::follow_aof_settings() {
  const Settings& settings = parts_.config.settings();
  parts_.config.on_change([this, &settings](const Settings& before) {
    if (before.aof.is_enabled || !settings.aof.is_enabled) return;
    const std::string folder = AofFolder::path_for(settings);
    if (const std::error_code error = files.make_folder(folder)) {
      log::warning("Cannot make {}: {}", quote(folder), error.message());
      throw ChangeRefused("appendonly", "Unable to turn on AOF. Check server logs.");
    }
  });
  // The end of a load looks at the settings itself.
  parts_.config.after_change([this](const Settings& /*before*/) {
    if (!loading.is_active() && !is_void_) aof.follow_settings();
  });
}

std::unique_ptr<LoadJob> Persistence::open_aof() {
  std::vector<std::string> paths = aof.prepare_load();
  if (paths.empty()) return nullptr;
  const Settings& settings = parts_.config.settings();
  AofLoader::Options options{.cuts_torn_tail = settings.aof.cuts_torn_tail, .rdb = load_options()};
  options.limits.max_bulk_length = std::max(options.limits.max_bulk_length, settings.max_bulk_length);
  auto replayer =
      make_aof_replayer({settings, parts_.keyspace, parts_.commands, parts_.dispatcher, parts_.users.default_user()});
  return std::make_unique<AofLoader>(parts_.keyspace, files, std::move(paths), std::move(replayer), std::move(options));
}

bool Persistence::reload_aof(FunctionRef<void()> before_change) {
  if (!aof.finish(true)) return false;
  const std::unique_ptr<LoadJob> job = open_aof();
  if (job != nullptr) {
    before_change();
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
    Client* client = parts_.clients.find(id);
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
    parts_.clients.for_each([&](Client& client) {
      if (client.has(Client::kAwaitsDisk)) client.link.wake();
      client.set(Client::kAwaitsDisk, is_data_hidden_ && !client.output.empty());
    });
  }
  release_aof_waiters();
  parts_.blocked_requests.review_answers();
}

}  // namespace septet
