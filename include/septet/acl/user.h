#pragma once

#include <span>

#include "septet/acl/selector.h"

namespace septet {

constexpr Bytes kDefaultUser = "default";

// A password as it is kept: its SHA-256, in lower-case hexadecimal.
std::string hash_password(Bytes password);

// Splits a line of rules at white space. As in Redis's ACL file, there is no quoting.
std::vector<Bytes> split_rules(Bytes line);

// Someone whom clients can log in as, and what they may then do.
class User {
 public:
  // Disabled, with no password and no rights.
  explicit User(Bytes name, bool all_channels = false) : name_(name), selectors_{Selector(all_channels)} {}

  // The rules of ACL SETUSER; a selector may span several. Throws RuleError, and may then have applied
  // some. Its text names the rule, unless that could give away a password.
  void apply(std::span<const Bytes> rules, const RuleContext& context);
  // As requirepass does: the only password, or nopass if it is empty.
  void set_password(Bytes password);

  const std::string& name() const { return name_; }
  // Whether anyone may be this user without a password.
  bool is_open() const { return is_enabled_ && needs_no_password_; }
  bool needs_no_password() const { return needs_no_password_; }
  // Takes a time that does not depend on how much of the hash is right.
  bool accepts(Bytes password_hash) const;

  // The first holds the rules that are outside parentheses.
  std::span<const Selector> selectors() const { return selectors_; }
  bool has_full_rights() const { return selectors_.front().allows_everything(); }
  bool allows_channel(Bytes channel, bool is_pattern) const;

  std::vector<Bytes> flags() const;
  const std::vector<std::string>& password_hashes() const { return password_hashes_; }
  // The rules that make a new user equal to this one.
  std::string describe() const;

 private:
  void apply_rule(Bytes rule, const RuleContext& context);
  void apply_password_rule(Bytes rule);
  void add_selector(Bytes rules, const RuleContext& context);

  std::string name_;
  bool is_enabled_ = false;
  bool needs_no_password_ = false;
  bool skips_payload_checks_ = false;  // only kept and shown: payloads are checked for everyone
  std::vector<std::string> password_hashes_;
  std::vector<Selector> selectors_;
};

}  // namespace septet
