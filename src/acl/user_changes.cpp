#include "septet/acl/user_changes.h"

#include "septet/acl/access.h"

namespace septet {
namespace {

// Whether the client is sent data without a further request, which could be refused.
bool is_sent_data_unasked(const Client& client) {
  return client.has(Client::kSubscribed | Client::kMonitor | Client::kTracked | Client::kBlocked | Client::kReplica);
}

}  // namespace

// Until it is gone the client has no rights, so nothing that it had queued or was waiting for will run.
void UserChanges::drop_for_access(Client& client, const Client* caller) {
  set_client_user(client, users_.nobody());
  pubsub_.forget(client);
  if (&client == caller) return client.set(Client::kCloseAfterReply, true);
  client.close_now();
}

bool UserChanges::has_forbidden_subscription(const Client& client) const {
  if (!client.has(Client::kSubscribed)) return false;
  for (const Topic topic : {Topic::kChannel, Topic::kPattern, Topic::kShardChannel}) {
    for (const std::string& name : pubsub_.subscriptions(client, topic)) {
      if (!client.user->allows_channel(name, topic == Topic::kPattern)) return true;
    }
  }
  return false;
}

void UserChanges::put_user(const User& wanted, const Client* caller) {
  const User& user = users_.put(wanted);
  clients_.for_each([&](Client& client) {
    if (client.user != &user) return;
    set_client_user(client, user);
    // A client that never logged in has the default user, and its rights only for as long as that is open.
    const bool must_log_in = !client.has(Client::kLoggedIn) && !user.is_open();
    client.set(Client::kUnauthenticated, must_log_in);
    if ((must_log_in && is_sent_data_unasked(client)) || has_forbidden_subscription(client)) {
      drop_for_access(client, caller);
    }
  });
}

void UserChanges::change_user(Bytes name, std::span<const Bytes> rules, Client& caller) {
  const User* present = users_.find(name);
  User user = present != nullptr ? *present : rules_.make_user(name, {});
  user.apply(rules, rules_);
  put_user(user, &caller);
}

void UserChanges::delete_user(const User& user, const Client* caller) {
  clients_.for_each([&](Client& client) {
    if (client.user == &user) drop_for_access(client, caller);
  });
  users_.remove(user);
}

void UserChanges::replace_users(const UsersByName& users, Client* caller) {
  for (auto next = users_.all().begin(); next != users_.all().end();) {
    const User& user = (next++)->second;
    if (!users.contains(user.name())) delete_user(user, caller);
  }
  for (const auto& [name, user] : users) put_user(user, caller);
}

void UserChanges::set_default_password(Bytes password) {
  User user = users_.default_user();
  user.set_password(password);
  put_user(user, nullptr);
}

}  // namespace septet
