// COMMAND and its subcommands.

#include "septet/base/glob.h"
#include "septet/commands/admin/command_description.h"
#include "septet/commands/admin/errors.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/categories.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/redaction.h"
#include "septet/dispatch/services.h"

namespace septet {
namespace {

// False if rename-command has removed it.
bool is_callable(const CommandEntry& command) {
  return !(command.parent != nullptr ? *command.parent : command).spelling.empty();
}

// The commands that the arguments name, with null for an unknown one; or all but subcommands.
std::vector<const CommandEntry*> take_named_commands(Call& call) {
  std::vector<const CommandEntry*> commands;
  if (call.args.done()) {
    for (const CommandEntry& command : call.server.commands.entries()) {
      if (command.parent == nullptr && is_callable(command)) commands.push_back(&command);
    }
  }
  while (!call.args.done()) commands.push_back(call.server.commands.find_full_name(call.args.next()));
  return commands;
}

void command_count(Call& call) { call.reply.integer(static_cast<int64_t>(take_named_commands(call).size())); }

// COMMAND [INFO [command-name ...]]
void command_info(Call& call) {
  const std::vector<const CommandEntry*> commands = take_named_commands(call);
  call.reply.array(commands.size());
  for (const CommandEntry* command : commands) {
    if (command == nullptr) {
      call.reply.null();
    } else {
      reply_command_info(call.reply, *command);
    }
  }
}

// COMMAND DOCS [command-name ...]
void command_docs(Call& call) {
  std::vector<const CommandEntry*> commands = take_named_commands(call);
  std::erase(commands, nullptr);
  call.reply.map(commands.size());
  for (const CommandEntry* command : commands) {
    call.reply.bulk(command->full_name);
    reply_command_docs(call.reply, *command);
  }
}

void reply_command_names(Call& call, FunctionRef<bool(const CommandEntry&)> is_wanted) {
  std::vector<Bytes> names;
  for (const CommandEntry& command : call.server.commands.entries()) {
    if (is_callable(command) && is_wanted(command)) names.emplace_back(command.full_name);
  }
  call.reply.bulks(names);
}

// COMMAND LIST [FILTERBY <MODULE module-name | ACLCAT category | PATTERN pattern>]
void command_list(Call& call) {
  if (call.args.done()) return reply_command_names(call, [](const CommandEntry&) { return true; });
  if (!call.args.take("filterby") || call.args.left() != 2) refuse(errors::kSyntax);
  if (call.args.take("aclcat")) {
    const uint32_t category = category_named(call.args.next());
    reply_command_names(call, [&](const CommandEntry& command) { return (command.categories & category) != 0; });
  } else if (call.args.take("pattern")) {
    const Bytes pattern = call.args.next();
    reply_command_names(
        call, [&](const CommandEntry& command) { return glob_match(pattern, command.full_name, LetterCase::kIgnore); });
  } else if (call.args.take("module")) {
    call.reply.array(0);
  } else {
    refuse(errors::kSyntax);
  }
}

bool has_valid_key_counts(const Command& command, Words words) {
  const auto size = static_cast<int64_t>(words.size());
  return std::all_of(command.keys.begin(), command.keys.end(), [&](const KeyRange& range) {
    if (!range.is_counted) return true;
    const int64_t count = range.first < size ? parse_integer(words[range.first].text).value_or(0) : 0;
    return count > 0 && count <= (size - range.first - 1) / range.step;
  });
}

// COMMAND GETKEYS command [arg ...], and GETKEYSANDFLAGS
template <bool kWithFlags>
void command_getkeys(Call& call) {
  const Words words = call.args.rest();
  const CommandEntry* command = call.server.commands.resolve(words);
  if (command == nullptr) refuse(errors::kInvalidCommand);
  if (command->keys[0].first == 0 && command->find_keys == nullptr) refuse(errors::kCommandHasNoKeys);
  if (!command->accepts(words.size())) refuse(errors::kInvalidArgumentCount);
  // A script need not have keys.
  const bool needs_keys = (command->categories & kScriptingCategory) == 0;
  if (needs_keys && !has_valid_key_counts(*command, words)) refuse(errors::kInvalidKeyArguments);

  const Reply::Start start = call.reply.start();
  size_t count = 0;
  for_each_key(*command, words, [&](size_t index, uint16_t use) {
    ++count;
    if (kWithFlags) call.reply.array(2);
    call.reply.bulk(words[index].text);
    if (kWithFlags) reply_key_use(call.reply, use);
  });
  if (needs_keys && count == 0) refuse(errors::kInvalidKeyArguments);
  call.reply.end_array(start, count);
}

constexpr uint64_t kIntrospects = kLoading | kStale;

// clang-format off
constexpr Command kCommandSubcommands[] = {
    {.name = "count", .run = command_count, .arity = 2, .flags = kIntrospects, .summary = "Counts the commands."},
    {.name = "docs", .run = command_docs, .arity = -2, .flags = kIntrospects,
     .usage = "[command-name [command-name ...]]", .summary = "Returns the summary and arguments of commands."},
    {.name = "getkeys", .run = command_getkeys<false>, .arity = -3, .flags = kIntrospects,
     .hide_secrets = quotes_request_from<2>,
     .usage = "command [arg [arg ...]]", .summary = "Returns the keys of a request."},
    {.name = "getkeysandflags", .run = command_getkeys<true>, .arity = -3, .flags = kIntrospects,
     .hide_secrets = quotes_request_from<2>,
     .usage = "command [arg [arg ...]]", .summary = "Returns the keys of a request, and what it does to each."},
    {.name = "info", .run = command_info, .arity = -2, .flags = kIntrospects,
     .usage = "[command-name [command-name ...]]", .summary = "Returns the arity, flags and key positions of commands."},
    {.name = "list", .run = command_list, .arity = -2, .flags = kIntrospects,
     .usage = "[FILTERBY <MODULE module-name | ACLCAT category | PATTERN pattern>]",
     .summary = "Returns the names of commands and subcommands."},
};

constexpr Command kIntrospectionCommands[] = {
    {.name = "command", .run = command_info, .arity = -1, .flags = kIntrospects,
     .summary = "Returns the arity, flags and key positions of all commands.", .subcommands = kCommandSubcommands},
};
// clang-format on

}  // namespace

CommandFamily introspection_commands() { return {"server", kConnectionCategory, kIntrospectionCommands}; }

}  // namespace septet
