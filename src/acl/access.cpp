#include "septet/acl/access.h"

#include "septet/acl/errors.h"

namespace septet {
namespace {

uint8_t rights_for_key_use(uint16_t use) {
  return ((use & kKeyAccess) != 0 ? kMayRead : 0) |
         ((use & (kKeyInsert | kKeyUpdate | kKeyDelete)) != 0 ? kMayWrite : 0);
}

// How many words after the command's name are channels that need a right. Leaving one needs none.
size_t count_guarded_channels(const CommandEntry& command, Words words) {
  if (command.channels == Channels::kNone) return 0;
  return command.channels == Channels::kFirst ? 1 : words.size() - 1;
}

std::optional<Denial> find_selector_denial(const Selector& selector, const CommandEntry& command, Words words) {
  const Bytes first_argument = words.size() > 1 ? words[1].text : Bytes();
  if ((command.flags & kNoAuth) == 0 &&
      !selector.allows_command({command.id, command.full_name, command.categories}, first_argument)) {
    return Denial{DenialReason::kCommand, 0};
  }
  // A shard channel may be listed as a key, which it is only for routing.
  if ((command.flags & kPubSub) == 0) {
    std::optional<Denial> denial;
    for_each_key(command, words, [&](size_t index, uint16_t use) {
      if (!denial && !selector.allows_key(words[index].text, rights_for_key_use(use))) {
        denial = {DenialReason::kKey, index};
      }
    });
    return denial;
  }
  const size_t channels = count_guarded_channels(command, words);
  for (size_t index = 1; index <= channels; ++index) {
    if (!selector.allows_channel(words[index].text, command.channels == Channels::kPatterns)) {
      return Denial{DenialReason::kChannel, index};
    }
  }
  return std::nullopt;
}

// The caller as ACL LOG names it.
Bytes context_of(const Client& client, Caller caller) {
  if (caller == Caller::kScript) return "lua";
  return caller == Caller::kTransaction || client.has(Client::kInTransaction) ? "multi" : "toplevel";
}

}  // namespace

// Of several selectors' reasons, gives that of the one that got furthest.
std::optional<Denial> find_denial(const User& user, const CommandEntry& command, Words words) {
  Denial furthest{DenialReason::kCommand, 0};
  for (const Selector& selector : user.selectors()) {
    const std::optional<Denial> denial = find_selector_denial(selector, command, words);
    if (!denial) return std::nullopt;
    if (std::pair(denial->reason, denial->word) > std::pair(furthest.reason, furthest.word)) furthest = *denial;
  }
  return furthest;
}

std::string explain_denial(const Denial& denial, const User& user, const CommandEntry& command, Words words) {
  if (denial.reason == DenialReason::kCommand)
    return fmt::format(errors::kCommandDenied, user.name(), command.full_name);
  return fmt::format(errors::kNameDenied, user.name(), words[denial.word].text,
                     denial.reason == DenialReason::kKey ? "key" : "channel");
}

bool may_read_every_key(const Call& call) {
  if (!call.client.has(Client::kLimited)) return true;
  const std::span<const Selector> selectors = call.client.user->selectors();
  return std::any_of(selectors.begin(), selectors.end(), [&](const Selector& selector) {
    return selector.allows_every_key(kMayRead) && !find_selector_denial(selector, call.command, call.args.words());
  });
}

void set_client_user(Client& client, const User& user) {
  client.user = &user;
  client.set(Client::kLimited, !user.has_full_rights());
}

Verdict AccessControl::check(const Request& request) {
  const Client& client = request.client;
  if (!client.has(Client::kLimited)) return {};
  const std::optional<Denial> denial = find_denial(*client.user, request.command, request.words);
  if (!denial) return {};

  const bool is_command = denial->reason == DenialReason::kCommand;
  const Bytes object = is_command ? Bytes(request.command.full_name) : request.words[denial->word].text;
  record_denial(client, denial->reason, context_of(client, request.caller), object, client.user->name());

  std::string reason(denial->reason == DenialReason::kKey ? errors::kSomeKeyDenied : errors::kSomeChannelDenied);
  if (is_command) reason = explain_denial(*denial, *client.user, request.command, request.words);
  if (request.caller == Caller::kScript) return Verdict::rejected(fmt::format(errors::kDeniedToScript, reason));
  if (request.caller == Caller::kTransaction) return Verdict::rejected(fmt::format(errors::kPermissionChanged, reason));
  return Verdict::rejected(fmt::format(errors::kNoPermission, reason));
}

void AccessControl::record_denial(const Client& client, DenialReason reason, Bytes context, Bytes object,
                                  Bytes user_name) {
  // Clients choose these texts, even before AUTH, so the log's size must not follow them.
  constexpr size_t kLongestText = 1024;
  ++parts_.stats.access_denials[static_cast<size_t>(reason)];
  const auto max_entries = static_cast<size_t>(parts_.settings.acl_log_length);
  if (max_entries == 0) return parts_.users.log().clear();
  parts_.users.log().add({.reason = reason,
                          .context = std::string(context),
                          .object = std::string(object.substr(0, kLongestText)),
                          .user = std::string(user_name.substr(0, kLongestText)),
                          .client = parts_.describer.describe(client, client.user->name()).substr(0, kLongestText)},
                         parts_.clock.now(), max_entries);
}

void AccessControl::authenticate(Call& call, Bytes user_name, Bytes password) {
  // Hashed first, so that the time taken does not tell whether the user exists.
  const std::string hash = hash_password(password);
  const User* user = parts_.users.find(user_name);
  if (user == nullptr || !user->accepts(hash)) {
    const Bytes context = context_of(call.client, call.caller);
    record_denial(call.client, DenialReason::kAuth, context, to_upper(call.name()), user_name);
    refuse(errors::kWrongPassword);
  }
  set_client_user(call.client, *user);
  call.client.set(Client::kLoggedIn, true);
  call.client.set(Client::kUnauthenticated, false);
}

}  // namespace septet
