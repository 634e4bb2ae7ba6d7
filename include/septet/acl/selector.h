#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "septet/base/bytes.h"

namespace septet {

// An access rule that cannot be applied. The text gives the cause; whoever catches it adds the place.
class RuleError : public std::runtime_error {
 public:
  explicit RuleError(Bytes cause) : std::runtime_error(std::string(cause)) {}
};

// What access rules may name, and how they start. Names are in lower case.
class RuleContext {
 public:
  enum class Name { kUnknown, kCommand, kContainer, kSubcommand };

  // Of a name such as "get", "config" or "config|get".
  virtual Name classify_command(Bytes full_name) const = 0;
  // Its bit, or 0 if there is no such category.
  virtual uint32_t find_category(Bytes name) const = 0;
  // acl-pubsub-default
  virtual bool grants_channels_by_default() const = 0;

 protected:
  ~RuleContext() = default;
};

// A command as access rules see it.
struct RuledCommand {
  size_t id;  // dense, from 0
  Bytes full_name;
  uint32_t categories;
};

enum KeyRight : uint8_t { kMayRead = 1 << 0, kMayWrite = 1 << 1 };

// Whether `text` can stand as one word of an ACL file, which has no quoting.
bool is_rule_word(Bytes text);

// One set of commands, keys and channels. A request needs a single selector that allows all of it.
class Selector {
 public:
  // Allows nothing, except perhaps channels.
  explicit Selector(bool all_channels = false) : all_channels_(all_channels) {}

  // A rule such as +get, -@admin, %R~cache:* or &news. Throws RuleError.
  void apply(Bytes rule, const RuleContext& context);

  bool allows_command(const RuledCommand& command, Bytes first_argument) const;
  // With no `rights`, either of the two will do.
  bool allows_key(Bytes key, uint8_t rights) const;
  bool allows_every_key(uint8_t rights) const;
  // A pattern is allowed only if a rule spells it exactly.
  bool allows_channel(Bytes channel, bool is_pattern) const;
  bool allows_everything() const { return all_commands_ && command_rules_.empty() && all_keys_ && all_channels_; }

  // As rules that apply() takes, joined by spaces.
  std::string describe_commands() const;
  std::string describe_keys() const;
  std::string describe_channels() const;
  std::string describe() const;

 private:
  // Rules keep names, so they also hold for commands that are registered later. The last that matches decides.
  struct CommandRule {
    bool allows;
    std::string name;  // "get", "config|get", "@read" or "select|0"
    uint32_t category = 0;
    bool has_argument = false;
  };

  struct KeyPattern {
    std::string glob;
    uint8_t rights;
  };

  enum class Verdict : uint8_t { kNotKnown, kAllowed, kDenied, kByArgument };

  void reset_commands(bool allow_all);
  void add_command_rule(bool allows, std::string name, const RuleContext& context);
  void add_key_pattern(Bytes rule);
  void add_channel_pattern(Bytes glob);
  Verdict judge(const RuledCommand& command, const Bytes* first_argument) const;

  bool all_commands_ = false;  // before the rules
  bool all_keys_ = false;
  bool all_channels_;
  std::vector<CommandRule> command_rules_;
  std::vector<KeyPattern> keys_;
  std::vector<std::string> channels_;
  mutable std::vector<Verdict> verdicts_;  // by command id, filled in as commands are met
};

}  // namespace septet
