// MIGRATE. As in Redis, the server waits for the target, so no client ever sees a key on both or on neither.

#include <vector>

#include "septet/commands/keys/blocking_connection.h"
#include "septet/commands/keys/errors.h"
#include "septet/config/config.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/redaction.h"
#include "septet/dispatch/services.h"
#include "septet/persistence/snapshot/dump_payload.h"

namespace septet {
namespace {

constexpr size_t kMigrateKeyWord = 3;
constexpr size_t kFirstMigrateOption = 6;

struct Migration {
  std::string host;
  std::string port;
  int64_t db = 0;
  Millis timeout = 0;
  bool copies = false;
  bool replaces = false;
  Words credentials;
  Words keys;
};

Migration parse_migration(Arguments& args) {
  constexpr Millis kDefaultTimeout = 1000;
  Migration migration;
  migration.host = args.next();
  const Bytes port = args.next();
  migration.keys = args.next_words(1);
  const Bytes db = args.next();
  const Bytes timeout = args.next();
  while (!args.done()) {
    if (args.take("copy")) {
      migration.copies = true;
    } else if (args.take("replace")) {
      migration.replaces = true;
    } else if (args.take("auth")) {
      migration.credentials = args.next_words(1);
    } else if (args.take("auth2")) {
      migration.credentials = args.next_words(2);
    } else if (args.take("keys")) {
      if (!migration.keys[0].text.empty()) refuse(errors::kMigrateKeyAndKeys);
      migration.keys = args.rest();
    } else {
      refuse(errors::kSyntax);
    }
  }
  migration.timeout = to_integer(timeout);
  if (migration.timeout <= 0) migration.timeout = kDefaultTimeout;
  migration.db = to_integer(db);
  // The resolver would take a larger number modulo 65536.
  const int64_t number = parse_integer(port).value_or(0);
  if (number > 0 && number <= UINT16_MAX) migration.port = port;
  return migration;
}

// Requests to the target, sent in batches.
class MigrationTarget {
 public:
  explicit MigrationTarget(const Migration& migration) : connection_(migration.timeout) {
    if (migration.port.empty() || !connection_.connect(migration.host, migration.port)) {
      refuse(errors::kMigrateCannotConnect);
    }
  }

  void request(const std::vector<Bytes>& words) {
    output_.append(fmt::format("*{}\r\n", words.size()));
    for (const Bytes word : words) {
      output_.append(fmt::format("${}\r\n", word.size()));
      output_.append(word);
      output_.append("\r\n");
    }
    if (output_.size() >= 64 * kKiB) flush();
  }

  // Whether the next reply is a success. The first error is kept.
  bool read_reply() {
    flush();
    const std::optional<std::string> line = connection_.read_line();
    if (!line || !(line->starts_with('-') || *line == "+OK")) refuse(errors::kMigrateCannotRead);
    if (line->starts_with('-') && !error_) error_ = line->substr(1);
    return *line == "+OK";
  }

  void refuse_if_it_did() const {
    if (error_) refuse(errors::kMigrateRefused, *error_);
  }

 private:
  void flush() {
    if (!connection_.write(output_.view())) refuse(errors::kMigrateCannotWrite);
    output_.clear();
  }

  BlockingConnection connection_;
  Buffer output_;
  std::optional<std::string> error_;
};

// Before any key is sent, since after a failure it would land in the wrong database.
void greet_target(MigrationTarget& target, const Migration& migration) {
  if (!migration.credentials.empty()) {
    std::vector<Bytes> words = {"AUTH"};
    for (const Word& word : migration.credentials) words.push_back(word.text);
    target.request(words);
  }
  target.request({"SELECT", NumberText(migration.db).view()});
  if (!migration.credentials.empty()) target.read_reply();
  target.read_reply();
  target.refuse_if_it_did();
}

void migrate(Call& call) {
  const Migration migration = parse_migration(call.args);
  std::vector<Key> keys;
  for (const Word& word : migration.keys) {
    if (call.db.find(key_of(word)) != nullptr) keys.push_back(key_of(word));
  }
  if (keys.empty()) return call.reply.simple("NOKEY");

  MigrationTarget target(migration);
  greet_target(target, migration);
  for (const Key& key : keys) {
    const ValkeyObject& object = *call.db.peek(key);
    const NumberText ttl(object.has_deadline() ? std::max<Millis>(object.deadline() - call.now(), 1) : 0);
    const Buffer payload = dump_value(object, call.server.config.settings().snapshots.compresses);
    std::vector<Bytes> words = {"RESTORE", key.name, ttl.view(), payload.view()};
    if (migration.replaces) words.emplace_back("REPLACE");
    target.request(words);
  }
  for (const Key& key : keys) {
    if (!target.read_reply() || migration.copies) continue;
    if (WriteHandle handle = call.db.write(key)) {
      handle.remove();
      call.emit("DEL", key);
    }
  }
  target.refuse_if_it_did();
  call.reply.ok();
}

void find_migrate_keys(Words words, KeyVisitor visit) {
  for (size_t at = kFirstMigrateOption; at < words.size() && words[kMigrateKeyWord].text.empty(); ++at) {
    if (is_word(words[at].text, "keys")) {
      while (++at < words.size()) visit(at, kReadsAndDeletes);
      return;
    }
    at += is_word(words[at].text, "auth") ? 1 : is_word(words[at].text, "auth2") ? 2 : 0;
  }
  visit(kMigrateKeyWord, kReadsAndDeletes);
}

std::span<Bytes> hide_migrate_credentials(std::span<Bytes> words) {
  constexpr size_t kFirstOption = 6;
  for (size_t at = kFirstOption; at < words.size() && !is_word(words[at], "keys"); ++at) {
    if (is_word(words[at], "auth")) hide_words(words, at + 1, 1);
    if (is_word(words[at], "auth2")) hide_words(words, at + 1, 2);
  }
  return {};
}

// clang-format off
constexpr Command kMigrateCommands[] = {
    {.name = "migrate", .run = migrate, .arity = -6, .flags = kWrite | kMovableKeys,
     .keys = {key_at(kMigrateKeyWord, kReadsAndDeletes)}, .find_keys = find_migrate_keys, .categories = kDangerousCategory,
     .hide_secrets = hide_migrate_credentials,
     .usage = "host port key destination-db timeout [COPY] [REPLACE] [AUTH password | AUTH2 username password] "
              "[KEYS key [key ...]]",
     .summary = "Moves keys to another server."},
};
// clang-format on

}  // namespace

CommandFamily migrate_commands() { return {"generic", kKeyspaceCategory, kMigrateCommands}; }

}  // namespace septet
