#include "septet/dispatch/command_table.h"

#include <algorithm>

#include "septet/dispatch/call.h"

namespace septet {
namespace {

// <container> HELP
void container_help(Call& call) {
  const CommandEntry& container = *call.command.parent;
  call.reply.array(1 + 2 * container.children.size());
  call.reply.simple(to_upper(container.name) + " <subcommand> [<arg> [value] [opt] ...]. Subcommands are:");
  for (const CommandEntry* child : container.children) {
    call.reply.simple(to_upper(child->name) + (child->usage.empty() ? "" : " ") + std::string(child->usage));
    call.reply.simple("    " + std::string(child->summary));
  }
}

constexpr Command kHelpSubcommand{
    .name = "help", .run = container_help, .arity = 2, .flags = kLoading | kStale, .summary = "Prints this help."};

uint32_t categories_of_flags(uint64_t flags, const CommandFamily& family) {
  const auto when = [&](uint64_t flag, uint32_t categories) { return (flags & flag) != 0 ? categories : 0; };
  // A script that may not write can still hold the server, so @read does not grant it.
  const bool is_scripting = (family.categories & kScriptingCategory) != 0;
  return when(kWrite, kWriteCategory) | when(is_scripting ? 0 : uint64_t{kReadOnly}, kReadCategory) |
         when(kAdmin, kAdminCategory | kDangerousCategory) | when(kPubSub, kPubSubCategory) |
         when(kBlocking, kBlockingCategory) | ((flags & kFast) != 0 ? kFastCategory : kSlowCategory);
}

}  // namespace

void for_each_key(const Command& command, Words words, KeyVisitor visit) {
  if (command.find_keys != nullptr) return command.find_keys(words, visit);
  for_each_listed_key(command, words, visit);
}

void CommandTable::add(const CommandFamily& family) {
  for (const Command& command : family.commands) {
    CommandEntry& entry = add_entry(command, family, nullptr);
    for (const Command& subcommand : command.subcommands) add_entry(subcommand, family, &entry);
    if (!command.subcommands.empty()) add_entry(kHelpSubcommand, family, &entry);
    add_slot(entry);
  }
}

void CommandTable::rename(const CommandEntry& command, Bytes spelling) {
  entries_[command.id].spelling = to_lower(spelling);
  slots_ = {};
  for (const CommandEntry& entry : entries_) {
    if (entry.parent == nullptr && !entry.spelling.empty()) add_slot(entry);
  }
}

void CommandTable::add_slot(const CommandEntry& entry) {
  const Bytes name = entry.spelling;
  const auto is_letter = [](char c) { return c >= 'a' && c <= 'z'; };
  const bool is_plain = name.size() <= 8 && std::all_of(name.begin(), name.end(), is_letter);
  size_t at = home_of(digest_of(name));
  while (slots_[at].entry != nullptr) at = (at + 1) % kSlots;
  slots_[at] = {digest_of(name), is_plain ? name.size() : 0, &entry};
}

CommandEntry& CommandTable::add_entry(const Command& command, const CommandFamily& family, CommandEntry* parent) {
  CommandEntry& entry = entries_.emplace_back(CommandEntry{command});
  entry.id = entries_.size() - 1;
  entry.full_name = (parent != nullptr ? parent->full_name + '|' : "") + std::string(command.name);
  entry.spelling = command.name;
  entry.has_one_key = command.keys[0].first == 1 && command.keys[0].last == 1 && command.keys[1].first == 0;
  entry.group = family.group;
  entry.categories |= categories_of_flags(command.flags, family) |
                      (command.subcommands.empty() || command.run != nullptr ? family.categories : 0);
  const bool is_about_scripts = (entry.categories & kScriptingCategory) != 0;
  if ((command.flags & (kWrite | kReadOnly | kMayReplicate)) != 0 || is_about_scripts) entry.flags |= kEffect;
  entry.flags |= kAnyCommand;
  entry.parent = parent;
  if (parent != nullptr) {
    // If a whole container is for administrators, as DEBUG is, so is its HELP.
    entry.categories |= parent->categories & (kAdminCategory | kDangerousCategory);
    parent->children.push_back(&entry);
  }
  return entry;
}

const CommandEntry* CommandTable::find_child(const CommandEntry& parent, Bytes name) {
  for (const CommandEntry* child : parent.children) {
    if (is_word(name, child->name)) return child;
  }
  return nullptr;
}

const CommandEntry* CommandTable::resolve_effect(Words words) const {
  const CommandEntry* spelt = find(words[0].text);
  const bool is_plain = spelt != nullptr && spelt->spelling == spelt->name;
  const CommandEntry* named = is_plain ? nullptr : find_full_name(words[0].text);
  if (named == nullptr || named->parent != nullptr) return resolve(words);
  return named->subcommands.empty() || words.size() == 1 ? named : find_child(*named, words[1].text);
}

const CommandEntry* CommandTable::identify(Bytes first_word, Bytes second_word) const {
  const CommandEntry* command = find(first_word);
  if (command == nullptr) command = find_full_name(first_word);
  if (command == nullptr || command->parent != nullptr) return nullptr;
  const CommandEntry* child = find_child(*command, second_word);
  return child != nullptr ? child : command;
}

const CommandEntry* CommandTable::find_full_name(Bytes full_name) const {
  for (const CommandEntry& entry : entries_) {
    if (is_word(full_name, entry.full_name)) return &entry;
  }
  return nullptr;
}

}  // namespace septet
