#include "septet/dispatch/blocked_requests.h"

namespace septet {

void BlockedRequests::time_out(Client& client) {
  count(client);
  blocked_.time_out(client);
}

void BlockedRequests::time_out_until(Millis now) {
  blocked_.time_out_until(now, [this](const Client& client) { count(client); });
}

void BlockedRequests::fail(Client& client, Bytes error) {
  count(client);
  if (const CommandEntry* command = command_of(client)) ++command->stats.failed_calls;
  if (!client.has(Client::kSilenced)) client.reply().error(error);
  stats_.count_error(error);
  blocked_.release(client);
}

void BlockedRequests::review_answers() {
  blocked_.review_answers([this](const Client& client) { count(client); });
}

void BlockedRequests::count(const Client& client) {
  const CommandEntry* command = command_of(client);
  if (command == nullptr) return;
  ++stats_.commands;
  ++command->stats.calls;
}

}  // namespace septet
