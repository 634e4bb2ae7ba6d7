// ACL and its subcommands.

#include <system_error>

#include "septet/acl/access.h"
#include "septet/acl/user_changes.h"
#include "septet/acl/user_storage.h"
#include "septet/commands/admin/errors.h"
#include "septet/commands/common/map_reply.h"
#include "septet/commands/common/subcommand_syntax.h"
#include "septet/config/config.h"
#include "septet/dispatch/categories.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/redaction.h"
#include "septet/dispatch/services.h"
#include "septet/session/client.h"

namespace septet {
namespace {

void acl_setuser(Call& call) {
  const Bytes name = call.args.next();
  std::vector<Bytes> rules;
  for (const Word& rule : call.args.rest()) rules.push_back(rule.text);
  try {
    call.server.user_changes.change_user(name, rules, call.client);
  } catch (const RuleError& error) {
    refuse(errors::kAccessFailure, error.what());
  }
  call.reply.ok();
}

void acl_deluser(Call& call) {
  const Words names = call.args.rest();
  for (const Word& name : names) {
    if (name.text == kDefaultUser) refuse(errors::kDefaultUserStays);
  }
  int64_t deleted = 0;
  for (const Word& name : names) {
    const User* user = call.server.users.find(name.text);
    if (user == nullptr) continue;
    call.server.user_changes.delete_user(*user, &call.client);
    ++deleted;
  }
  call.reply.integer(deleted);
}

void add_selector_fields(MapReply& map, const Selector& selector) {
  map.text("commands", selector.describe_commands());
  map.text("keys", selector.describe_keys());
  map.text("channels", selector.describe_channels());
}

void acl_getuser(Call& call) {
  const User* user = call.server.users.find(call.args.next());
  if (user == nullptr) return call.reply.null();
  const std::vector<Bytes> flags = user->flags();

  MapReply map(call.reply);
  map.field("flags").set(flags.size());
  for (const Bytes flag : flags) call.reply.bulk(flag);
  map.field("passwords").bulks(user->password_hashes());
  add_selector_fields(map, user->selectors().front());
  map.field("selectors").array(user->selectors().size() - 1);
  for (const Selector& selector : user->selectors().subspan(1)) {
    MapReply inner(call.reply);
    add_selector_fields(inner, selector);
    inner.end();
  }
  map.end();
}

void acl_list(Call& call) {
  call.reply.array(call.server.users.all().size());
  for (const auto& [name, user] : call.server.users.all()) call.reply.bulk(user_line(user));
}

void acl_users(Call& call) {
  call.reply.array(call.server.users.all().size());
  for (const auto& [name, user] : call.server.users.all()) call.reply.bulk(name);
}

void acl_whoami(Call& call) { call.reply.bulk(call.client.user->name()); }

void acl_cat(Call& call) {
  expect_arguments_at_most(call, 1);
  if (call.args.done()) return call.reply.bulks(kCategoryNames);
  const Bytes name = call.args.next();
  const uint32_t category = category_named(name);
  if (category == 0) refuse(errors::kNoSuchCategory, name.substr(0, 128));
  std::vector<Bytes> members;
  for (const CommandEntry& command : call.server.commands.entries()) {
    if ((command.categories & category) != 0) members.push_back(command.full_name);
  }
  call.reply.bulks(members);
}

void acl_genpass(Call& call) {
  expect_arguments_at_most(call, 1);
  const int64_t bits = call.args.done() ? 256 : call.args.next_integer();
  if (bits <= 0 || bits > 4096) refuse(errors::kPasswordBits);
  call.reply.bulk(random_hex((bits + 3) / 4));
}

void acl_dryrun(Call& call) {
  const Bytes name = call.args.next();
  const Words request = call.args.rest();
  const User* user = call.server.users.find(name);
  if (user == nullptr) refuse(errors::kNoSuchUser, name);
  const CommandEntry* command = call.server.commands.resolve(request);
  if (command == nullptr) refuse(errors::kNoSuchCommandToTry, request[0].text);
  if (!command->accepts(request.size())) refuse(errors::kWrongArity, command->full_name);
  const std::optional<Denial> denial = find_denial(*user, *command, request);
  if (!denial) return call.reply.ok();
  call.reply.bulk(explain_denial(*denial, *user, *command, request));
}

void reply_with_access_log_entry(Reply& reply, const AccessLog::Entry& entry, Millis now) {
  constexpr std::array<Bytes, 4> kReasons = {"auth", "command", "key", "channel"};
  MapReply map(reply);
  map.number("count", entry.count);
  map.text("reason", kReasons[static_cast<size_t>(entry.reason)]);
  map.text("context", entry.context);
  map.text("object", entry.object);
  map.text("username", entry.user);
  map.field("age-seconds").real(static_cast<double>(now - entry.updated_at) / 1000);
  map.text("client-info", entry.client);
  map.number("entry-id", entry.id);
  map.number("timestamp-created", entry.created_at);
  map.number("timestamp-last-updated", entry.updated_at);
  map.end();
}

void acl_log(Call& call) {
  expect_arguments_at_most(call, 1);
  AccessLog& refusals = call.server.users.log();
  if (call.args.take("reset")) {
    refusals.clear();
    return call.reply.ok();
  }
  const int64_t wanted = call.args.done() ? 10 : call.args.next_integer();
  const size_t count = std::min<size_t>(std::max<int64_t>(wanted, 0), refusals.entries().size());
  call.reply.array(count);
  for (size_t index = 0; index < count; ++index) {
    reply_with_access_log_entry(call.reply, refusals.entries()[index], call.now());
  }
}

void acl_load(Call& call) {
  if (call.server.config.settings().acl_file.empty()) refuse(errors::kNoAclFile);
  try {
    call.server.user_changes.replace_users(call.server.user_storage.read_acl_file(), &call.client);
  } catch (const RuleError& error) {
    refuse(errors::kAclFileNotLoaded, error.what());
  }
  call.reply.ok();
}

void acl_save(Call& call) {
  if (call.server.config.settings().acl_file.empty()) refuse(errors::kNoAclFile);
  try {
    call.server.user_storage.write_acl_file();
  } catch (const std::system_error& error) {
    log::warning("Could not save the ACL file: {}", error.what());
    refuse(errors::kAclFileNotSaved);
  }
  call.reply.ok();
}

constexpr uint64_t kAsksAboutAccess = kNoScript | kLoading | kStale;
constexpr uint64_t kManagesAccess = kAsksAboutAccess | kAdmin;

// clang-format off
constexpr Command kAclSubcommands[] = {
    {.name = "cat", .run = acl_cat, .arity = -2, .flags = kAsksAboutAccess, .usage = "[category]",
     .summary = "Lists the categories, or the commands in one."},
    {.name = "deluser", .run = acl_deluser, .arity = -3, .flags = kManagesAccess,
     .hide_secrets = hide_words_from<2>, .usage = "username [username ...]",
     .summary = "Deletes users, and drops their connections."},
    {.name = "dryrun", .run = acl_dryrun, .arity = -4, .flags = kManagesAccess,
     .hide_secrets = quotes_request_from<3>,
     .usage = "username command [arg [arg ...]]", .summary = "Says whether a user may run a command."},
    {.name = "genpass", .run = acl_genpass, .arity = -2, .flags = kAsksAboutAccess, .usage = "[bits]",
     .summary = "Returns a random password of 256 bits, or as many as given."},
    {.name = "getuser", .run = acl_getuser, .arity = 3, .flags = kManagesAccess,
     .hide_secrets = hide_words_from<2>, .usage = "username",
     .summary = "Returns a user's flags, password hashes and rights."},
    {.name = "list", .run = acl_list, .arity = 2, .flags = kManagesAccess,
     .summary = "Returns each user as a line of the ACL file."},
    {.name = "load", .run = acl_load, .arity = 2, .flags = kManagesAccess,
     .summary = "Replaces the users with those of the ACL file, unless it has an error."},
    {.name = "log", .run = acl_log, .arity = -2, .flags = kManagesAccess, .usage = "[count | RESET]",
     .summary = "Returns or clears the recent refusals."},
    {.name = "save", .run = acl_save, .arity = 2, .flags = kManagesAccess,
     .summary = "Writes the users to the ACL file."},
    {.name = "setuser", .run = acl_setuser, .arity = -3, .flags = kManagesAccess,
     .hide_secrets = hide_words_from<2>,
     .usage = "username [rule [rule ...]]", .summary = "Creates or changes a user: by all of the rules, or none."},
    {.name = "users", .run = acl_users, .arity = 2, .flags = kManagesAccess, .summary = "Lists the users' names."},
    {.name = "whoami", .run = acl_whoami, .arity = 2, .flags = kAsksAboutAccess,
     .summary = "Returns the name of the connection's user."},
};

constexpr Command kAclCommands[] = {
    {.name = "acl", .arity = -2, .summary = "Manages users and their rights.", .subcommands = kAclSubcommands},
};
// clang-format on

}  // namespace

CommandFamily acl_commands() { return {"server", 0, kAclCommands}; }

}  // namespace septet
