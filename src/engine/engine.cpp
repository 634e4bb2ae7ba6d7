#include "septet/engine/engine.h"

#include "septet/commands/connection/client_state.h"
#include "septet/engine/engine_parts.h"

namespace septet {

// As in Redis, the backlog counts against maxmemory up to its size, and what slow replicas add does not.
size_t EngineParts::exempt_bytes() const {
  const size_t beyond_backlog = replication.buffer_bytes() - replication.history().backlog_bytes();
  return clients.buffer_bytes() + pubsub.shared_bytes() + effects.buffer_bytes() + scripting.heap_bytes() +
         persistence.held_bytes() + beyond_backlog;
}

Engine::Engine(Clock& clock, Config& config, Host& host, Dialer& dialer, FileSystem& files)
    : parts_(std::make_unique<EngineParts>(clock, config, host, dialer, files)) {
  parts_->add_gates();
  parts_->add_jobs();
  parts_->user_storage.start();
  parts_->vitals.finish_startup();
}

Engine::~Engine() = default;

Services& Engine::services() { return parts_->services; }

void Engine::load(std::function<void()> on_ready) {
  const auto on_loaded = [this] { parts_->replication.resume(parts_->persistence.last_load().position); };
  parts_->persistence.load_at_start(on_loaded, std::move(on_ready));
}

void Engine::connect(Client& client) {
  parts_->clock.refresh();
  client.connected_at = client.last_active = parts_->clock.now();
  parts_->clients.add(client);
  reset_client(parts_->services, client);
  ++parts_->stats.connections;
}

void Engine::disconnect(Client& client) {
  parts_->replication.forget(client);
  reset_client(parts_->services, client);
  parts_->clients.remove(client);
}

size_t Engine::run(Client& client, Bytes input, size_t output_limit) {
  const bool is_busy = parts_->busy_script.is_active();
  Pipeline& pipeline = is_busy ? parts_->busy_pipeline : parts_->pipeline;
  const size_t used = client.has(Client::kReplicates) ? parts_->replication.receive(client, input)
                                                      : pipeline.run(client, input, output_limit);
  client.last_active = parts_->clock.now();
  if (!is_busy) parts_->tracking.send_broadcasts();
  parts_->clients.recount(client);
  return used;
}

Millis Engine::next_work() const { return parts_->busy_script.is_active() ? kNever : parts_->jobs.next_work(); }

void Engine::work(Budget& budget) {
  if (parts_->busy_script.is_active()) return;
  parts_->clock.refresh();
  parts_->jobs.work(budget);
}

void Engine::tick() {
  if (parts_->busy_script.is_active()) return;
  parts_->clock.refresh();
  parts_->jobs.tick();
}

}  // namespace septet
