#include "septet/acl/user.h"

#include <fmt/core.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>
#include <array>

#include "septet/acl/errors.h"
#include "septet/base/hex.h"

namespace septet {
namespace {

constexpr size_t kPasswordHashSize = 2 * SHA256_DIGEST_LENGTH;

constexpr Bytes kPasswordRulePrefixes = "><#!";

// A rule as an error may show it: up to the first prefix of a password.
std::string without_passwords(Bytes rule) {
  for (size_t at = 0; at < rule.size(); ++at) {
    const bool starts_word = at == 0 || rule[at - 1] == '(' || !is_rule_word(rule.substr(at - 1, 1));
    if (starts_word && kPasswordRulePrefixes.find(rule[at]) != Bytes::npos) {
      return std::string(rule.substr(0, at + 1)) + "...";
    }
  }
  return std::string(rule);
}

}  // namespace

std::string hash_password(Bytes password) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  if (SHA256(reinterpret_cast<const unsigned char*>(password.data()), password.size(), digest.data()) == nullptr) {
    throw std::runtime_error("OpenSSL offers no SHA-256");
  }
  return to_hex(digest);
}

std::vector<Bytes> split_rules(Bytes line) {
  constexpr Bytes kSpaces = " \t\r\n";
  std::vector<Bytes> rules;
  for (size_t start = line.find_first_not_of(kSpaces); start != Bytes::npos;) {
    const size_t end = line.find_first_of(kSpaces, start);
    rules.push_back(line.substr(start, end - start));
    start = line.find_first_not_of(kSpaces, end);
  }
  return rules;
}

void User::apply(std::span<const Bytes> rules, const RuleContext& context) {
  for (auto next = rules.begin(); next != rules.end();) {
    const Bytes first = *next++;
    std::string rule(first);
    while (first.starts_with('(') && !rule.ends_with(')')) {
      if (next == rules.end()) throw RuleError(fmt::format(errors::kOpenSelector, without_passwords(first)));
      rule.append(" ").append(*next++);
    }
    try {
      apply_rule(rule, context);
    } catch (const RuleError& error) {
      throw RuleError(fmt::format(errors::kBadRule, without_passwords(rule), error.what()));
    }
  }
}

void User::apply_rule(Bytes rule, const RuleContext& context) {
  if (rule.empty()) return;
  if (is_word(rule, "on") || is_word(rule, "off")) {
    is_enabled_ = is_word(rule, "on");
  } else if (is_word(rule, "nopass") || is_word(rule, "resetpass")) {
    needs_no_password_ = is_word(rule, "nopass");
    password_hashes_.clear();
  } else if (is_word(rule, "sanitize-payload") || is_word(rule, "skip-sanitize-payload")) {
    skips_payload_checks_ = !is_word(rule, "sanitize-payload");
  } else if (is_word(rule, "clearselectors")) {
    selectors_.erase(selectors_.begin() + 1, selectors_.end());
  } else if (is_word(rule, "reset")) {
    *this = User(name_, context.grants_channels_by_default());
  } else if (kPasswordRulePrefixes.find(rule[0]) != Bytes::npos) {
    apply_password_rule(rule);
  } else if (rule[0] == '(') {
    add_selector(rule.substr(1, rule.size() - 2), context);
  } else {
    selectors_.front().apply(rule, context);
  }
}

void User::apply_password_rule(Bytes rule) {
  const bool is_hashed = rule[0] == '#' || rule[0] == '!';
  const std::string hash = is_hashed ? std::string(rule.substr(1)) : hash_password(rule.substr(1));
  if (hash.size() != kPasswordHashSize || hash.find_first_not_of(kHexDigits) != Bytes::npos) {
    throw RuleError(errors::kBadPasswordHash);
  }
  if (rule[0] == '<' || rule[0] == '!') {
    if (std::erase(password_hashes_, hash) == 0) throw RuleError(errors::kNoSuchPassword);
    return;
  }
  needs_no_password_ = false;
  if (std::count(password_hashes_.begin(), password_hashes_.end(), hash) == 0) password_hashes_.push_back(hash);
}

void User::add_selector(Bytes rules, const RuleContext& context) {
  Selector selector(context.grants_channels_by_default());
  for (const Bytes rule : split_rules(rules)) {
    // Read back from a file, it would end the selector, and give the rules after it to the user.
    if (rule.ends_with(')')) throw RuleError(errors::kRuleSyntax);
    selector.apply(rule, context);
  }
  selectors_.push_back(std::move(selector));
}

void User::set_password(Bytes password) {
  needs_no_password_ = password.empty();
  password_hashes_.clear();
  if (!password.empty()) password_hashes_.push_back(hash_password(password));
}

bool User::accepts(Bytes password_hash) const {
  if (password_hash.size() != kPasswordHashSize) return false;
  bool matches = needs_no_password_;
  for (const std::string& hash : password_hashes_) {
    matches |= CRYPTO_memcmp(hash.data(), password_hash.data(), kPasswordHashSize) == 0;
  }
  return matches && is_enabled_;
}

bool User::allows_channel(Bytes channel, bool is_pattern) const {
  return std::any_of(selectors_.begin(), selectors_.end(),
                     [&](const Selector& selector) { return selector.allows_channel(channel, is_pattern); });
}

std::vector<Bytes> User::flags() const {
  std::vector<Bytes> flags = {is_enabled_ ? "on" : "off"};
  if (needs_no_password_) flags.emplace_back("nopass");
  flags.emplace_back(skips_payload_checks_ ? "skip-sanitize-payload" : "sanitize-payload");
  return flags;
}

std::string User::describe() const {
  std::string text;
  for (const Bytes flag : flags()) text.append(flag).append(" ");
  for (const std::string& hash : password_hashes_) text += fmt::format("#{} ", hash);
  text += selectors_.front().describe();
  for (const Selector& selector : selectors().subspan(1)) text += fmt::format(" ({})", selector.describe());
  return text;
}

}  // namespace septet
