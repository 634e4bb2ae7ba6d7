#include "septet/acl/user_changes.h"

#include "septet/acl/access.h"
#include "septet/acl/user_rules.h"
#include "septet/session/pubsub.h"

namespace septet {
namespace {

// Until it is gone the client has no rights, so nothing that it had queued or was waiting for will run.
void drop_for_access(Services& services, Client& client, const Client* caller) {
  set_client_user(client, services.users.nobody());
  services.pubsub.forget(client);
  if (&client == caller) return client.set(Client::kCloseAfterReply, true);
  client.close_now();
}

bool has_forbidden_subscription(Services& services, const Client& client) {
  if (!client.has(Client::kSubscribed)) return false;
  for (const Topic topic : {Topic::kChannel, Topic::kPattern, Topic::kShardChannel}) {
    for (const std::string& name : services.pubsub.subscriptions(client, topic)) {
      if (!client.user->allows_channel(name, topic == Topic::kPattern)) return true;
    }
  }
  return false;
}

// Whether the client is sent data without a further request, which could be refused.
bool is_sent_data_unasked(const Client& client) {
  return client.has(Client::kSubscribed | Client::kMonitor | Client::kTracked | Client::kBlocked | Client::kReplica);
}

void put_user(Services& services, const User& wanted, const Client* caller) {
  const User& user = services.users.put(wanted);
  services.clients.for_each([&](Client& client) {
    if (client.user != &user) return;
    set_client_user(client, user);
    // A client that never logged in has the default user, and its rights only for as long as that is open.
    const bool must_log_in = !client.has(Client::kAuthenticated) && !user.is_open();
    client.set(Client::kStranger, must_log_in);
    if ((must_log_in && is_sent_data_unasked(client)) || has_forbidden_subscription(services, client)) {
      drop_for_access(services, client, caller);
    }
  });
}

}  // namespace

void change_user(Services& services, Bytes name, std::span<const Bytes> rules, Client& caller) {
  const UserRules context(services);
  const User* present = services.users.find(name);
  User user = present != nullptr ? *present : context.make_user(name, {});
  user.apply(rules, context);
  put_user(services, user, &caller);
}

void delete_user(Services& services, const User& user, const Client* caller) {
  services.clients.for_each([&](Client& client) {
    if (client.user == &user) drop_for_access(services, client, caller);
  });
  services.users.remove(user);
}

void replace_users(Services& services, const UsersByName& users, Client* caller) {
  for (auto next = services.users.all().begin(); next != services.users.all().end();) {
    const User& user = (next++)->second;
    if (!users.contains(user.name())) delete_user(services, user, caller);
  }
  for (const auto& [name, user] : users) put_user(services, user, caller);
}

void set_default_password(Services& services, Bytes password) {
  User user = services.users.default_user();
  user.set_password(password);
  put_user(services, user, nullptr);
}

}  // namespace septet
