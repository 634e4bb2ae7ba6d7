#include "septet/acl/user_storage.h"

#include <system_error>

#include "septet/base/files.h"

namespace septet {
namespace {

// `words` are a name and its rules.
void declare_user(UsersByName& users, std::span<const Bytes> words, const UserRules& context) {
  const User user = context.make_user(words.front(), words.subspan(1));
  if (!users.emplace(user.name(), user).second) throw RuleError(fmt::format("Duplicate user '{}' found", user.name()));
}

}  // namespace

void UserStorage::complete_with_default_user(UsersByName& users) const {
  const auto [place, is_new] = users.emplace(kDefaultUser, rules_.make_default_user());
  const std::string& password = config_.settings().password;
  const User& user = place->second;
  if (!is_new && !password.empty() && (user.needs_no_password() || !user.accepts(hash_password(password)))) {
    log::warning("requirepass has no effect, because a 'user default' line overrides it");
  }
}

UsersByName UserStorage::read_user_settings() const {
  UsersByName users;
  for (const ConfigLine& line : config_.settings().users) {
    // A flag may bring a whole declaration as one word.
    const std::vector<Bytes> words =
        line.size() == 1 ? split_rules(line[0]) : std::vector<Bytes>(line.begin(), line.end());
    if (words.empty()) throw RuleError("user: the name is missing");
    try {
      declare_user(users, words, rules_);
    } catch (const RuleError& error) {
      throw RuleError(fmt::format("user {}: {}", quote(words.front()), error.what()));
    }
  }
  complete_with_default_user(users);
  return users;
}

std::vector<ConfigLine> UserStorage::users_as_config_lines() const {
  std::vector<ConfigLine> lines;
  const Settings& settings = config_.settings();
  if (!settings.acl_file.empty()) return lines;
  // Declaring a default user that needs no line would override a later edit of requirepass.
  const std::string implied = user_line(rules_.make_default_user());
  for (const auto& [name, user] : users_.all()) {
    const std::string text = user_line(user);
    const std::vector<Bytes> words = split_rules(text);
    if (text != implied) lines.emplace_back(words.begin() + 1, words.end());
  }
  return lines;
}

void UserStorage::start() {
  const Settings& settings = config_.settings();
  if (!settings.acl_file.empty() && !settings.users.empty()) {
    throw SettingError("aclfile and user lines cannot be combined: declare the users in one place");
  }
  try {
    changes_.replace_users(settings.acl_file.empty() ? read_user_settings() : read_acl_file(), nullptr);
  } catch (const RuleError& error) {
    throw SettingError(error.what());
  }
  config_.after_change([this, &settings](const Settings& before) {
    if (settings.password != before.password) changes_.set_default_password(settings.password);
  });
  config_.on_rewrite("user", [this] { return users_as_config_lines(); });
}

UsersByName UserStorage::read_acl_file() const {
  const std::string& path = config_.settings().acl_file;
  std::string text;
  try {
    text = read_whole_file(path);
  } catch (const std::system_error& error) {
    throw RuleError(fmt::format("Error loading ACLs: {}", error.what()));
  }
  constexpr Bytes kByteOrderMark = "\xef\xbb\xbf";
  UsersByName users;
  size_t start = text.starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0;
  for (int number = 1; start < text.size(); ++number) {
    const size_t end = std::min(text.find('\n', start), text.size());
    const std::vector<Bytes> words = split_rules(Bytes(text).substr(start, end - start));
    start = end + 1;
    if (words.empty() || words[0].starts_with('#')) continue;
    try {
      if (words.size() < 2 || words[0] != "user") throw RuleError("the line should start with 'user' and a name");
      declare_user(users, std::span(words).subspan(1), rules_);
    } catch (const RuleError& error) {
      throw RuleError(fmt::format("{}:{}: {}", path, number, error.what()));
    }
  }
  complete_with_default_user(users);
  return users;
}

void UserStorage::write_acl_file() const {
  std::string text;
  for (const auto& [name, user] : users_.all()) text += user_line(user) + '\n';
  replace_file(config_.settings().acl_file, text);
}

std::string user_line(const User& user) { return fmt::format("user {} {}", user.name(), user.describe()); }

}  // namespace septet
