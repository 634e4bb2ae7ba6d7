#include "septet/dispatch/pipeline.h"

#include "septet/base/log.h"
#include "septet/base/prefetch.h"
#include "septet/memory/allocator.h"

namespace septet {

size_t Pipeline::run(Client& client, Bytes input, size_t output_limit) {
  const auto may_run = [&] {
    return !client.has(Client::kHeld | Client::kReplica) && client.output.size() <= output_limit;
  };
  const char* done = input.begin();
  while (done != input.end() && may_run()) {
    const RequestParser::Status status = parse_batch(client, {done, input.end()});
    if (request_count_ == 0) {
      if (status == RequestParser::Status::kMalformed) {
        log::verbose("Closing {}: {}", client.peer.address, log::user_data(parser_.error()));
        client.reply().error(parser_.error());
        parts_.stats.count_error(parser_.error());
        client.set(Client::kCloseAfterReply, true);
      }
      break;
    }
    prefetch(*client.db);
    parts_.dispatcher.start_timing();
    const Words words = parser_.words();
    for (size_t index = 0; index < request_count_; ++index) {
      const Request& request = requests_[index];
      if (request.word_count > 0) {
        parts_.dispatcher.dispatch(client, request.command, words.subspan(request.first_word, request.word_count));
      }
      if (!may_run()) {
        if (!client.has(Client::kPostponed)) done = request.end;
        break;
      }
      done = request.end;
    }
    if (client.long_arguments != nullptr && done != input.begin()) drop_long_arguments(client);
    if (client.has(Client::kUnderBusyScript)) continue;
    parts_.keyspace.keep_up(request_count_);
    parts_.evictor.make_room();
  }
  parser_.clear();
  return done - input.begin();
}

std::optional<size_t> Pipeline::feed(Client& client, Bytes input, Taker take) {
  const char* done = input.begin();
  for (bool goes_on = true; goes_on && done != input.end();) {
    const RequestParser::Status status = parse_batch(client, {done, input.end()});
    if (request_count_ == 0 && status == RequestParser::Status::kMalformed && done == input.begin())
      return std::nullopt;
    goes_on = request_count_ != 0;
    prefetch(*client.db);
    for (size_t index = 0; goes_on && index < request_count_; ++index) {
      const Request& request = requests_[index];
      goes_on = take(request.command, parser_.words().subspan(request.first_word, request.word_count), request.end);
      if (goes_on) done = request.end;
    }
    if (client.long_arguments != nullptr && done != input.begin()) drop_long_arguments(client);
    parts_.keyspace.keep_up(request_count_);
    parts_.evictor.make_room();
  }
  parser_.clear();
  return done - input.begin();
}

// What has become a value is no longer the client's buffer, which eviction must know before it runs.
void Pipeline::drop_long_arguments(Client& client) {
  client.long_arguments.reset();
  parts_.clients.recount(client);
}

// A request that is incomplete or malformed counts only at the front of a batch: those before it may
// hold the client, or change its limits.
[[gnu::flatten]] RequestParser::Status Pipeline::parse_batch(Client& client, Bytes input) {
  const RequestLimits limits{client.has(Client::kPrimary) ? kNoBulkLimit : parts_.settings.max_bulk_length,
                             client.has(Client::kUnauthenticated)};
  // An unauthenticated client's request may be AUTH, after which other limits apply.
  // Long arguments are dropped after their batch, so that is of their request alone.
  const size_t most_requests = limits.is_unauthenticated || client.long_arguments != nullptr ? 1 : kMaxRequests;
  parser_.clear();
  request_count_ = hint_count_ = 0;
  while (!input.empty() && request_count_ < most_requests && hint_count_ < kMaxKeys / 2) {
    const size_t first_word = parser_.words().size();
    PartialRequest later;
    const bool is_first = request_count_ == 0;
    const RequestParser::Status status = parser_.parse(input, limits, is_first ? client.partial_request : later,
                                                       is_first ? client.long_arguments.get() : nullptr);
    if (status != RequestParser::Status::kComplete) return status;
    const std::span<Word> words = parser_.words().subspan(first_word);
    const CommandEntry* command = words.empty() ? nullptr : parts_.commands.resolve(words);
    if (command != nullptr) note_keys(*command, words);
    requests_[request_count_++] = {command, first_word, words.size(), input.begin()};
  }
  return RequestParser::Status::kComplete;
}

void Pipeline::note_keys(const CommandEntry& command, std::span<Word> words) {
  const auto hash_word = [&](size_t index) { return words[index].hash = hash_bytes(words[index].text); };
  const auto note_key = [&](size_t index) -> Hint& { return hints_[hint_count_++] = {.key_hash = hash_word(index)}; };
  if (command.has_one_key && words.size() > 1) {
    Hint& hint = note_key(1);
    const size_t member = static_cast<uint8_t>(command.member);
    if (member != 0 && member < words.size()) hint.member_hash = hash_word(member);
    return;
  }
  for_each_listed_key(command, words, [&](size_t index, uint16_t /*use*/) {
    if (hint_count_ < kMaxKeys) note_key(index);
  });
}

[[gnu::flatten]] void Pipeline::prefetch(const Database& db) {
  const std::span<Hint> hints = std::span(hints_).first(hint_count_);
  // Each pass is a tight loop, so that the processor has many page walks in flight.
  for (const Hint& hint : hints) db.prefetch_key(hint.key_hash);
  for (Hint& hint : hints) {
    hint.object = db.guess_object(hint.key_hash);
    if (hint.object == nullptr) continue;
    prefetch_line(hint.object);
    prefetch_line(reinterpret_cast<const char*>(hint.object) + memory::kCacheLine);
  }
  bool has_members = false;
  for (Hint& hint : hints) {
    if (hint.object != nullptr) Database::prefetch_value(*hint.object);
    if (hint.member_hash == 0) continue;
    if (hint.object != nullptr && hint.object->is_structure()) {
      has_members = true;
    } else {
      hint.member_hash = 0;
    }
  }
  if (!has_members) return;
  for (const PrefetchStep step : {PrefetchStep::kBlock, PrefetchStep::kElement}) {
    for (const Hint& hint : hints) {
      if (hint.member_hash != 0) hint.object->structure().prefetch(hint.member_hash, step);
    }
  }
}

}  // namespace septet
