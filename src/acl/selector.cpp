#include "septet/acl/selector.h"

#include <algorithm>

#include "septet/acl/errors.h"
#include "septet/base/glob.h"

namespace septet {
namespace {

constexpr uint8_t kMayReadAndWrite = kMayRead | kMayWrite;

// Whether `name` is `command` and a subcommand or argument.
bool is_under_command(Bytes name, Bytes command) {
  return name.size() > command.size() && name.starts_with(command) && name[command.size()] == '|';
}

void append_rule(std::string& text, Bytes prefix, Bytes rule) {
  text.append(text.empty() ? "" : " ").append(prefix).append(rule);
}

}  // namespace

bool is_rule_word(Bytes text) {
  return std::none_of(text.begin(), text.end(), [](char c) { return c == 0 || c == ' ' || (c >= '\t' && c <= '\r'); });
}

void Selector::apply(Bytes rule, const RuleContext& context) {
  if (rule.empty() || !is_rule_word(rule)) throw RuleError(errors::kRuleSyntax);
  if (is_word(rule, "allkeys") || rule == "~*" || is_word(rule, "resetkeys")) {
    all_keys_ = !is_word(rule, "resetkeys");
    keys_.clear();
  } else if (is_word(rule, "allchannels") || rule == "&*" || is_word(rule, "resetchannels")) {
    all_channels_ = !is_word(rule, "resetchannels");
    channels_.clear();
  } else if (is_word(rule, "allcommands") || is_word(rule, "+@all")) {
    reset_commands(true);
  } else if (is_word(rule, "nocommands") || is_word(rule, "-@all")) {
    reset_commands(false);
  } else if (rule[0] == '~' || rule[0] == '%') {
    add_key_pattern(rule);
  } else if (rule[0] == '&') {
    add_channel_pattern(rule.substr(1));
  } else if (rule[0] == '+' || rule[0] == '-') {
    add_command_rule(rule[0] == '+', to_lower(rule.substr(1)), context);
  } else {
    throw RuleError(errors::kRuleSyntax);
  }
}

void Selector::reset_commands(bool allow_all) {
  all_commands_ = allow_all;
  command_rules_.clear();
  verdicts_.clear();
}

void Selector::add_command_rule(bool allows, std::string name, const RuleContext& context) {
  using Name = RuleContext::Name;
  CommandRule rule{allows, std::move(name)};
  if (rule.name.starts_with('@')) {
    rule.category = context.find_category(Bytes(rule.name).substr(1));
    if (rule.category == 0) throw RuleError(errors::kUnknownRuleName);
  } else if (context.classify_command(rule.name) == Name::kUnknown) {
    const size_t bar = rule.name.rfind('|');
    const Name owner = allows ? context.classify_command(Bytes(rule.name).substr(0, bar)) : Name::kUnknown;
    if (owner == Name::kSubcommand) throw RuleError(errors::kArgumentOfSubcommand);
    if (owner != Name::kCommand) throw RuleError(errors::kUnknownRuleName);
    if (bar + 1 == rule.name.size()) throw RuleError(errors::kRuleSyntax);
    rule.has_argument = true;
  }
  std::erase_if(command_rules_, [&](const CommandRule& earlier) {
    return earlier.name == rule.name || is_under_command(earlier.name, rule.name);
  });
  command_rules_.push_back(std::move(rule));
  verdicts_.clear();
}

void Selector::add_key_pattern(Bytes rule) {
  if (all_keys_) throw RuleError(errors::kKeyPatternAfterAll);
  const size_t tilde = rule.find('~');
  if (tilde == Bytes::npos) throw RuleError(errors::kRuleSyntax);
  uint8_t rights = tilde == 0 ? kMayReadAndWrite : 0;
  for (size_t at = 1; at < tilde; ++at) {
    const char letter = to_lower(rule[at]);
    if (letter != 'r' && letter != 'w') throw RuleError(errors::kRuleSyntax);
    rights |= letter == 'r' ? kMayRead : kMayWrite;
  }
  if (rights == 0) throw RuleError(errors::kRuleSyntax);

  const Bytes glob = rule.substr(tilde + 1);
  auto pattern = std::find_if(keys_.begin(), keys_.end(), [&](const KeyPattern& known) { return known.glob == glob; });
  if (pattern == keys_.end()) pattern = keys_.insert(pattern, {std::string(glob), 0});
  pattern->rights |= rights;
}

void Selector::add_channel_pattern(Bytes glob) {
  if (all_channels_) throw RuleError(errors::kChannelPatternAfterAll);
  if (!allows_channel(glob, true)) channels_.emplace_back(glob);
}

bool Selector::allows_command(const RuledCommand& command, Bytes first_argument) const {
  if (command.id >= verdicts_.size()) verdicts_.resize(command.id + 1);
  Verdict& verdict = verdicts_[command.id];
  if (verdict == Verdict::kNotKnown) verdict = judge(command, nullptr);
  return (verdict == Verdict::kByArgument ? judge(command, &first_argument) : verdict) == Verdict::kAllowed;
}

Selector::Verdict Selector::judge(const RuledCommand& command, const Bytes* first_argument) const {
  for (auto rule = command_rules_.rbegin(); rule != command_rules_.rend(); ++rule) {
    if (rule->has_argument) {
      if (!is_under_command(rule->name, command.full_name)) continue;
      if (first_argument == nullptr) return Verdict::kByArgument;
      if (is_word(*first_argument, Bytes(rule->name).substr(command.full_name.size() + 1))) return Verdict::kAllowed;
    } else if ((rule->category & command.categories) != 0 || rule->name == command.full_name ||
               is_under_command(command.full_name, rule->name)) {
      return rule->allows ? Verdict::kAllowed : Verdict::kDenied;
    }
  }
  return all_commands_ ? Verdict::kAllowed : Verdict::kDenied;
}

bool Selector::allows_key(Bytes key, uint8_t rights) const {
  return all_keys_ || std::any_of(keys_.begin(), keys_.end(), [&](const KeyPattern& pattern) {
           return (pattern.rights & rights) == rights && glob_match(pattern.glob, key);
         });
}

bool Selector::allows_every_key(uint8_t rights) const {
  return all_keys_ || std::any_of(keys_.begin(), keys_.end(), [&](const KeyPattern& pattern) {
           return (pattern.rights & rights) == rights && pattern.glob == "*";
         });
}

bool Selector::allows_channel(Bytes channel, bool is_pattern) const {
  return all_channels_ || std::any_of(channels_.begin(), channels_.end(), [&](const std::string& glob) {
           return is_pattern ? glob == channel : glob_match(glob, channel);
         });
}

std::string Selector::describe_commands() const {
  std::string text = all_commands_ ? "+@all" : "-@all";
  for (const CommandRule& rule : command_rules_) append_rule(text, rule.allows ? "+" : "-", rule.name);
  return text;
}

std::string Selector::describe_keys() const {
  std::string text = all_keys_ ? "~*" : "";
  for (const auto& [glob, rights] : keys_) {
    // A bare ~* would refuse the patterns after it when it is read back.
    const Bytes both = glob == "*" && keys_.size() > 1 ? "%RW~" : "~";
    append_rule(text, rights == kMayRead ? "%R~" : rights == kMayWrite ? "%W~" : both, glob);
  }
  return text;
}

std::string Selector::describe_channels() const {
  std::string text = all_channels_ ? "&*" : "";
  for (const std::string& glob : channels_) append_rule(text, "&", glob);
  return text;
}

std::string Selector::describe() const {
  std::string text = describe_keys();
  if (!all_channels_) append_rule(text, "", "resetchannels");
  if (all_channels_ || !channels_.empty()) append_rule(text, "", describe_channels());
  append_rule(text, "", describe_commands());
  return text;
}

}  // namespace septet
