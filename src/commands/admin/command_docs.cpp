// A command as COMMAND DOCS shows it. redis-cli aborts on any other shape.

#include <algorithm>

#include "septet/commands/admin/command_description.h"
#include "septet/commands/admin/usage_tree.h"
#include "septet/commands/common/map_reply.h"

namespace septet {
namespace {

// Only names that mean the same in every command. Any other is a string, which is never wrong.
Bytes type_of_value_named(Bytes name) {
  constexpr Bytes kIntegers[] = {"count",  "cursor",    "index",   "limit",        "numfields", "numkeys",
                                 "offset", "decrement", "seconds", "milliseconds", "protover",  "client-id"};
  if (name.starts_with("unix-time")) return "unix-time";
  if (name == "pattern") return "pattern";
  if (name == "score") return "double";
  return std::find(std::begin(kIntegers), std::end(kIntegers), name) != std::end(kIntegers) ? "integer" : "string";
}

std::string name_of_argument(const UsageNode& node) {
  if (!node.name.empty()) return std::string(node.name);
  if (!node.token.empty()) return to_lower(node.token);
  std::string name;
  for (const UsageNode& child : node.children) name += (name.empty() ? "" : "-") + name_of_argument(child);
  return name;
}

// Writes a command's arguments, and tells its keys by where they stand.
class ArgumentDocs {
 public:
  ArgumentDocs(Reply& reply, const CommandEntry& command)
      : reply_(reply), command_(command), position_(command.parent != nullptr ? 2 : 1) {}

  void write(const std::vector<UsageNode>& nodes) {
    reply_.array(nodes.size());
    for (const UsageNode& node : nodes) write(node);
  }

 private:
  using Kind = UsageNode::Kind;

  void write(const UsageNode& node) {
    if (!node.token.empty() || node.kind == Kind::kOneOf) is_position_known_ = false;
    const int key_spec = node.kind == Kind::kValue ? key_spec_here() : -1;
    MapReply map(reply_);
    const std::string name = name_of_argument(node);
    map.text("name", name);
    map.text("type", key_spec >= 0 ? "key" : type_of(node));
    if (node.children.empty()) map.text("display_text", name);
    if (key_spec >= 0) map.field("key_spec_index").integer(key_spec);
    if (!node.token.empty()) map.text("token", node.token);
    if (node.is_optional || node.is_multiple) {
      map.field("flags").set(int{node.is_optional} + int{node.is_multiple} + int{node.repeats_token});
      if (node.is_optional) reply_.simple("optional");
      if (node.is_multiple) reply_.simple("multiple");
      if (node.repeats_token) reply_.simple("multiple_token");
    }
    if (node.children.empty()) {
      ++position_;
    } else {
      map.field("arguments");
      write(node.children);
    }
    map.end();
    if (node.is_optional || node.is_multiple) is_position_known_ = false;
  }

  // The key range that the word at position_ is in, or -1.
  int key_spec_here() const {
    for (size_t index = 0; is_position_known_ && index < command_.keys.size(); ++index) {
      const KeyRange& range = command_.keys[index];
      const int first = range.first + (range.is_counted ? 1 : 0);
      if (position_ == first || (position_ > first && position_ <= range.last)) return static_cast<int>(index);
    }
    return -1;
  }

  static Bytes type_of(const UsageNode& node) {
    if (node.kind == Kind::kValue) return type_of_value_named(node.name);
    if (node.kind == Kind::kToken) return "pure-token";
    return node.kind == Kind::kOneOf ? "oneof" : "block";
  }

  Reply& reply_;
  const CommandEntry& command_;
  int position_;
  bool is_position_known_ = true;
};

}  // namespace

void reply_command_docs(Reply& reply, const CommandEntry& command) {
  const std::vector<UsageNode> arguments = parse_usage(command.usage).value_or(std::vector<UsageNode>());
  MapReply map(reply);
  map.text("summary", command.summary);
  map.text("group", command.group);
  if (!arguments.empty()) ArgumentDocs(map.field("arguments"), command).write(arguments);
  if (!command.children.empty()) {
    MapReply subcommands(map.field("subcommands"));
    for (const CommandEntry* child : command.children) reply_command_docs(subcommands.field(child->full_name), *child);
    subcommands.end();
  }
  map.end();
}

}  // namespace septet
