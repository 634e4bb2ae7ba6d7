#include "septet/replication/handshake.h"

#include "septet/base/words.h"
#include "septet/config/settings.h"

namespace septet {

Handshake::Handshake(const Settings& settings, const History& history, Reply out, bool hands_over)
    : settings_(settings), history_(history), out_(out), hands_over_(hands_over) {
  send(Step::kPing, {"PING"});
}

void Handshake::send(Step step, std::initializer_list<Bytes> words) {
  out_.bulks(words);
  unanswered_.push_back(step);
}

Handshake::Outcome Handshake::take(Bytes line) {
  const Step step = unanswered_.front();
  unanswered_.pop_front();
  const bool is_error = !line.starts_with('+');
  switch (step) {
    case Step::kPing:
      if (is_error && !line.starts_with("-NOAUTH") && !line.starts_with("-NOPERM")) {
        return fail(Outcome::kFailed, "PING", line);
      }
      introduce();
      break;
    case Step::kAuth:
      if (is_error) return fail(Outcome::kFailed, "AUTH", line);
      break;
    case Step::kOption:
      // A primary need not know every option.
      if (unanswered_.empty()) ask_for_data();
      break;
    case Step::kPsync:
      return take_psync_answer(line);
  }
  return Outcome::kPending;
}

void Handshake::introduce() {
  const ReplicationSettings& replication = settings_.replication;
  if (!replication.password.empty()) {
    if (replication.user.empty()) {
      send(Step::kAuth, {"AUTH", replication.password});
    } else {
      send(Step::kAuth, {"AUTH", replication.user, replication.password});
    }
  }
  const bool lists_tls_port = settings_.tls.secures_replication && settings_.tls.port != 0;
  const int64_t own_port = lists_tls_port ? settings_.tls.port : settings_.port;
  const int64_t port = replication.announced_port != 0 ? replication.announced_port : own_port;
  send(Step::kOption, {"REPLCONF", "listening-port", NumberText(port).view()});
  if (!replication.announced_host.empty()) send(Step::kOption, {"REPLCONF", "ip-address", replication.announced_host});
  send(Step::kOption, {"REPLCONF", "capa", "eof", "capa", "psync2"});
}

void Handshake::ask_for_data() {
  if (!history_.is_kept()) return send(Step::kPsync, {"PSYNC", "?", "-1"});
  const std::string next = std::to_string(history_.offset() + 1);
  if (hands_over_) {
    send(Step::kPsync, {"PSYNC", history_.id(), next, "FAILOVER"});
  } else {
    send(Step::kPsync, {"PSYNC", history_.id(), next});
  }
}

Handshake::Outcome Handshake::take_psync_answer(Bytes line) {
  const std::vector<std::string> words = split_words(line).value_or(std::vector<std::string>());
  const auto word = [&](size_t index) { return index < words.size() ? Bytes(words[index]) : Bytes(); };
  id_ = word(1);
  if (word(0) == "+CONTINUE" && history_.is_kept() && (id_.empty() || StreamPosition::is_id(id_))) {
    if (id_.empty()) id_ = history_.id();
    return Outcome::kContinues;
  }
  offset_ = parse_unsigned(word(2)).value_or(UINT64_MAX);
  if (word(0) == "+FULLRESYNC" && StreamPosition::is_id(id_) && offset_ <= StreamPosition::kHighestOffset) {
    return Outcome::kSyncsFully;
  }
  if (hands_over_ || !line.starts_with("-ERR unknown command")) return fail(Outcome::kRefused, "PSYNC", line);
  // Such a stream has no name, and cannot be continued.
  out_.bulks(std::array<Bytes, 1>{"SYNC"});
  id_ = History::new_id();
  offset_ = 0;
  return Outcome::kSyncsFully;
}

Handshake::Outcome Handshake::fail(Outcome outcome, Bytes request, Bytes line) {
  // A server that lacks AUTH quotes its arguments.
  const size_t shown = std::min<size_t>(line.find(", with args"), 200);
  failure_ = fmt::format("it answers {} with {}", request, quote(line.substr(0, shown)));
  return outcome;
}

}  // namespace septet
