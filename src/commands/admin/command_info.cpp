// A command as COMMAND INFO shows it.

#include <algorithm>

#include "septet/commands/admin/command_description.h"
#include "septet/dispatch/categories.h"

namespace septet {
namespace {

struct FlagName {
  uint64_t flag;
  Bytes name;
};

// In Redis's order.
constexpr FlagName kCommandFlagNames[] = {
    {kWrite, "write"},    {kReadOnly, "readonly"},        {kDenyOom, "denyoom"},          {kAdmin, "admin"},
    {kPubSub, "pubsub"},  {kNoScript, "noscript"},        {kBlocking, "blocking"},        {kLoading, "loading"},
    {kStale, "stale"},    {kSkipMonitor, "skip_monitor"}, {kSkipSlowlog, "skip_slowlog"}, {kFast, "fast"},
    {kNoAuth, "no_auth"}, {kNoMulti, "no_multi"},         {kMovableKeys, "movablekeys"},  {kAllowBusy, "allow_busy"},
};

constexpr uint64_t kKeyVariable = 1 << 16;

constexpr FlagName kKeyUseNames[] = {
    {kKeyRO, "RO"},         {kKeyRW, "RW"},         {kKeyOW, "OW"},
    {kKeyRM, "RM"},         {kKeyAccess, "access"}, {kKeyUpdate, "update"},
    {kKeyInsert, "insert"}, {kKeyDelete, "delete"}, {kKeyVariable, "variable_flags"},
};

void reply_flag_names(Reply& reply, uint64_t flags, std::span<const FlagName> names) {
  reply.set(std::count_if(names.begin(), names.end(), [&](const FlagName& one) { return (flags & one.flag) != 0; }));
  for (const FlagName& one : names) {
    if ((flags & one.flag) != 0) reply.simple(one.name);
  }
}

void reply_command_categories(Reply& reply, uint32_t categories) {
  reply.set(std::popcount(categories));
  for (size_t bit = 0; bit < std::size(kCategoryNames); ++bit) {
    if ((categories >> bit & 1) != 0) reply.simple("@" + std::string(kCategoryNames[bit]));
  }
}

std::span<const KeyRange> listed_key_ranges(const Command& command) {
  return {command.keys.begin(),
          std::find_if(command.keys.begin(), command.keys.end(), [](const KeyRange& one) { return one.first == 0; })};
}

// The one range that stands for the keys at fixed places, for clients that know no key specifications.
KeyRange fixed_key_range(const Command& command) {
  KeyRange all{.step = 0};
  for (const KeyRange& range : listed_key_ranges(command)) {
    if (range.is_counted) continue;
    if (all.first == 0) {
      all = range;
    } else if (range.first == all.last + 1 && range.step == 1) {
      all.last = range.last;
    }
  }
  return all;
}

void reply_search_step(Reply& reply, Bytes name, Bytes type, std::initializer_list<std::pair<Bytes, int>> fields) {
  reply.bulk(name);
  reply.map(2);
  reply.bulk("type");
  reply.bulk(type);
  reply.bulk("spec");
  reply.map(fields.size());
  for (const auto& [field, value] : fields) {
    reply.bulk(field);
    reply.integer(value);
  }
}

void reply_key_specs(Reply& reply, const Command& command) {
  const std::span<const KeyRange> ranges = listed_key_ranges(command);
  const bool has_more_keys = (command.flags & kMovableKeys) != 0;
  reply.set(ranges.size() + (has_more_keys ? 1 : 0));
  for (const KeyRange& range : ranges) {
    reply.map(3);
    reply.bulk("flags");
    reply_key_use(reply, range.use, command.find_keys != nullptr && !has_more_keys);
    reply_search_step(reply, "begin_search", "index", {{"index", range.first}});
    if (range.is_counted) {
      reply_search_step(reply, "find_keys", "keynum", {{"keynumidx", 0}, {"firstkey", 1}, {"keystep", range.step}});
    } else {
      const int last = range.last < 0 ? range.last : range.last - range.first;
      reply_search_step(reply, "find_keys", "range", {{"lastkey", last}, {"keystep", range.step}, {"limit", 0}});
    }
  }
  if (!has_more_keys) return;
  // This sends clients to COMMAND GETKEYS.
  reply.map(3);
  reply.bulk("flags");
  reply_key_use(reply, (command.flags & kWrite) != 0 ? kReadsAndUpdates : kReads);
  reply_search_step(reply, "begin_search", "unknown", {});
  reply_search_step(reply, "find_keys", "unknown", {});
}

}  // namespace

void reply_key_use(Reply& reply, uint16_t use, bool is_variable) {
  reply_flag_names(reply, use | (is_variable ? kKeyVariable : 0), kKeyUseNames);
}

void reply_command_info(Reply& reply, const CommandEntry& command) {
  const bool has_counted_keys =
      std::any_of(command.keys.begin(), command.keys.end(), [](const KeyRange& one) { return one.is_counted; });
  const KeyRange fixed = fixed_key_range(command);
  reply.array(10);
  reply.bulk(command.full_name);
  reply.integer(command.arity);
  reply_flag_names(reply, command.flags | (has_counted_keys ? uint64_t{kMovableKeys} : 0), kCommandFlagNames);
  reply.integer(fixed.first);
  reply.integer(fixed.last);
  reply.integer(fixed.step);
  reply_command_categories(reply, command.categories);
  reply.set(0);  // tips, which are for clusters
  reply_key_specs(reply, command);
  if (command.children.empty()) return reply.set(0);
  reply.array(command.children.size());
  for (const CommandEntry* child : command.children) reply_command_info(reply, *child);
}

}  // namespace septet
