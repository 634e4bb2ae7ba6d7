#pragma once

#include <string>
#include <utility>
#include <vector>

#include "septet/base/clock.h"
#include "septet/base/random.h"
#include "septet/commands/admin/usage_tree.h"
#include "septet/dispatch/command_table.h"

namespace septet {

// Draws requests from the usage text of commands. Keys are named for their family, as "list1" and "list2", and most
// other values are the digits 0 to 3, so that requests often meet. Never give it a command that dials.
class RequestDrawer {
 public:
  using Request = std::vector<std::string>;

  RequestDrawer(Random& random, const Clock& clock) : random_(random), clock_(clock) {}
  virtual ~RequestDrawer() = default;

  Request draw(const CommandEntry& command) {
    Request request = {std::string(command.name)};
    if (command.parent != nullptr) request.emplace(request.begin(), command.parent->name);
    const std::vector<UsageNode> usage = parse_usage(command.usage).value();
    for (const UsageNode& node : usage) draw_node(command, node, request);
    return request;
  }

  std::string one_of(std::initializer_list<const char*> values) { return values.begin()[random_.below(values.size())]; }

 protected:
  // Mostly a key that the command's own family uses.
  virtual std::string draw_key(const CommandEntry& command) {
    const std::string family = command.name.starts_with("exh") ? "exhash" : std::string(command.group);
    const bool is_own = family != "generic" && random_.below(8) != 0;
    return (is_own ? family : one_of({"string", "list", "set", "sorted-set", "hash", "exhash"})) + one_of({"1", "2"});
  }

  virtual std::string draw_value(const CommandEntry& command, Bytes name) {
    if (name.ends_with("key") || name == "source" || name == "destination" || name == "src" || name == "dst") {
      return draw_key(command);
    }
    const auto soon = static_cast<Millis>(random_.below(3000)) - 300;
    if (name == "unix-time-milliseconds") return std::to_string(clock_.now() + soon);
    if (name == "unix-time-seconds") return std::to_string((clock_.now() + soon) / 1000);
    if (name == "milliseconds") return std::to_string(soon);
    if (name == "group") return one_of({"1", "1", "1", "2"});
    if (name == "id" && command.name == "xadd") return one_of({"0-*", "1-*", "2", "3"});
    if (name == "id") return one_of({"0", "0-1", "1", "2", "3", ">", ">"});
    if (name == "radius" || name == "width" || name == "height") return one_of({"1", "200"});
    if (name == "encoding") return "u8";
    if (name == "pattern") return one_of({"string*", "hash*->1", "#"});
    if (name == "min") return one_of({"1", "-"});
    if (name == "max") return one_of({"2", "+"});
    return one_of({"0", "1", "1", "1", "2", "2", "3"});
  }

  Random& random_;

 private:
  void draw_node(const CommandEntry& command, const UsageNode& node, Request& words) {
    if (node.is_optional && random_.below(3) != 0) return;
    bool is_first = true;
    do {
      if (!node.token.empty() && (std::exchange(is_first, false) || node.repeats_token)) words.emplace_back(node.token);
      if (node.kind == UsageNode::Kind::kValue) words.push_back(draw_value(command, node.name));
      if (node.kind == UsageNode::Kind::kOneOf) {
        draw_node(command, node.children[random_.below(node.children.size())], words);
      } else {
        for (const UsageNode& child : node.children) draw_node(command, child, words);
      }
    } while (node.is_multiple && random_.below(2) == 0);
  }

  const Clock& clock_;
};

}  // namespace septet
