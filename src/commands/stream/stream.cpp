// Streams as logs: adding, removing and listing entries.

#include "septet/commands/common/errors.h"
#include "septet/commands/stream/errors.h"
#include "septet/commands/stream/stream_syntax.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"
#include "septet/keyspace/keyspace.h"
#include "septet/keyspace/streams.h"

namespace septet {
namespace {

// <MAXLEN | MINID> [= | ~] threshold [LIMIT count]
class TrimOptions {
 public:
  // False if the next argument is none of them.
  bool take(Arguments& args) {
    if (args.left() < 2) return false;
    if (args.take("maxlen")) {
      take_precision(args);
      trim_.max_length = args.next_integer_from(0, errors::kTrimNegativeMaxlen);
    } else if (args.take("minid")) {
      take_precision(args);
      trim_.min_id = to_stream_id(args.next());
    } else if (args.take("limit")) {
      limit_ = args.next_integer_from(0, errors::kTrimNegativeLimit);
    } else {
      return false;
    }
    return true;
  }

  // Nothing if no trimming was asked for.
  std::optional<StreamTrim> finish(const Call& call, bool needs_strategy) {
    if (!has_strategy_ && limit_.value_or(0) != 0) refuse(errors::kTrimLimitAlone);
    if (!has_strategy_ && needs_strategy) refuse(errors::kTrimNoStrategy);
    // Redis records "~" as "=", and leaves the LIMIT, which then means nothing.
    if (limit_ && !trim_.is_approximate && !call.db.is_replaying()) refuse(errors::kTrimLimitIsExact);
    if (!has_strategy_) return std::nullopt;
    if (trim_.is_approximate && limit_ != 0) trim_.most = limit_.value_or(default_limit(call));
    return trim_;
  }

 private:
  // A hundred chunks' worth.
  static size_t default_limit(const Call& call) {
    const int64_t chunk_entries = call.server.keyspace.options().packing.stream_entries;
    return 100 * (chunk_entries > 0 ? std::min<int64_t>(chunk_entries, 10'000) : 100);
  }

  void take_precision(Arguments& args) {
    if (std::exchange(has_strategy_, true)) refuse(errors::kTrimTwoStrategies);
    if (args.left() >= 2 && !args.take("=")) trim_.is_approximate = args.take("~");
  }

  StreamTrim trim_;
  std::optional<size_t> limit_;
  bool has_strategy_ = false;
};

size_t trim_stream(StreamWriter& stream, const StreamTrim& trim) {
  const size_t erased = stream->trim(trim);
  if (erased > 0) stream.changed("xtrim", erased);
  return erased;
}

// The ID that XADD is given: "*", "millis-*" or a whole one.
class WantedId {
 public:
  WantedId(Bytes text, Millis now) {
    if (text == "*") {
      id_.millis = now;
    } else if (text.ends_with("-*") && text.find('-') == text.size() - 2) {
      kind_ = Kind::kMillis;
      id_ = to_stream_id(text.substr(0, text.size() - 2));
    } else {
      kind_ = Kind::kWhole;
      id_ = to_stream_id(text);
    }
  }

  bool is_zero() const { return kind_ == Kind::kWhole && id_ == StreamId(); }

  StreamId after(StreamId last) const {
    const std::optional<StreamId> next = last.next();
    if (!next) refuse(errors::kStreamExhausted);
    if (id_ > last) return id_;
    const bool may_follow = kind_ == Kind::kAny || (kind_ == Kind::kMillis && next->millis == id_.millis);
    if (!may_follow) refuse(errors::kXaddIdTooSmall);
    return *next;
  }

 private:
  enum class Kind { kAny, kMillis, kWhole };

  Kind kind_ = Kind::kAny;
  StreamId id_;
};

// The texts of an entry's words, with no allocation for the usual few.
class EntryTexts {
 public:
  explicit EntryTexts(Words words) {
    if (words.size() > few_.size()) many_.resize(words.size());
    texts_ = {many_.empty() ? few_.data() : many_.data(), words.size()};
    for (size_t i = 0; i < words.size(); ++i) texts_[i] = words[i].text;
  }

  StreamFields fields() const { return texts_; }

 private:
  std::array<Bytes, 16> few_;
  std::vector<Bytes> many_;
  std::span<Bytes> texts_;
};

void xadd(Call& call) {
  const Key key = call.args.next_key();
  TrimOptions options;
  bool may_create = true;
  for (;;) {
    if (call.args.take("nomkstream")) {
      may_create = false;
    } else if (!options.take(call.args)) {
      break;
    }
  }
  const WantedId wanted(call.args.done() ? "*" : call.args.next(), call.now());
  const std::optional<StreamTrim> trim = options.finish(call, false);
  const Words words = call.args.rest();
  if (words.empty() || words.size() % 2 != 0) refuse(errors::kWrongArity, call.name());
  if (wanted.is_zero()) refuse(errors::kXaddIdZero);
  const EntryTexts texts(words);

  auto stream = call.db.write<Stream>(key);
  if (!stream && !may_create) return call.reply.null();
  const StreamId id = wanted.after(stream ? stream->history().last_id : StreamId());
  if (!StreamChunk::can_hold(texts.fields())) refuse(errors::kStreamEntryTooLarge);
  if (!stream) stream.create();
  stream->append(id, texts.fields(), stream.packing_limits());
  stream.changed("xadd");

  const StreamIdText id_text(id);
  call.reply.bulk(id_text.view());
  // Another server's chunks end elsewhere, so an effect says what is left.
  if (trim && trim_stream(stream, *trim) > 0) {
    call.emit("XADD", key, "MAXLEN", stream->size(), id_text.view(), words);
  } else {
    call.emit("XADD", key, id_text.view(), words);
  }
}

void xtrim(Call& call) {
  const Key key = call.args.next_key();
  TrimOptions options;
  while (options.take(call.args)) continue;
  call.args.expect_done();
  const StreamTrim trim = options.finish(call, true).value_or(StreamTrim());

  auto stream = call.db.write<Stream>(key);
  const size_t erased = stream ? trim_stream(stream, trim) : 0;
  if (erased > 0) call.emit("XTRIM", key, "MAXLEN", stream->size());
  call.reply.integer(static_cast<int64_t>(erased));
}

void xdel(Call& call) {
  auto stream = call.db.write<Stream>(call.args.next_key());
  if (!stream) return call.reply.integer(0);
  const Words ids = call.args.rest();
  check_stream_ids(ids);
  int64_t erased = 0;
  for (const Word& id : ids) erased += stream->erase(to_stream_id(id.text)) ? 1 : 0;
  if (erased > 0) stream.changed("xdel", erased);
  call.reply.integer(erased);
}

void xsetid(Call& call) {
  const Key key = call.args.next_key();
  const StreamId id = to_stream_id(call.args.next());
  std::optional<uint64_t> added;
  StreamId max_deleted;
  while (!call.args.done()) {
    if (call.args.take("entriesadded")) {
      added = call.args.next_integer_from(0, errors::kXsetidNegativeAdded);
    } else if (call.args.take("maxdeletedid")) {
      max_deleted = to_stream_id(call.args.next());
      if (id < max_deleted) refuse(errors::kXsetidBelowGivenDeleted);
    } else {
      refuse(errors::kSyntax);
    }
  }

  auto stream = call.db.write<Stream>(key);
  if (!stream) refuse(errors::kNoSuchKey);
  const StreamHistory& old = stream->history();
  if (id < old.max_deleted_id) refuse(errors::kXsetidBelowDeleted);
  if (id < stream->entries().last_id()) refuse(errors::kXsetidBelowTop);
  if (added && *added < stream->size()) refuse(errors::kXsetidAddedTooFew);
  stream->set_history({.last_id = id,
                       .max_deleted_id = max_deleted != StreamId() ? max_deleted : old.max_deleted_id,
                       .entries_added = added.value_or(old.entries_added)});
  stream.changed("xsetid");
  call.reply.ok();
}

void xlen(Call& call) {
  const Stream* stream = read_stream(call.db, call.args.next_key());
  call.reply.integer(stream != nullptr ? static_cast<int64_t>(stream->size()) : 0);
}

template <StreamOrder kOrder>
void list_stream_range(Call& call) {
  const Key key = call.args.next_key();
  const Words ends = call.args.next_words(2);
  const size_t start = kOrder == StreamOrder::kOldestFirst ? 0 : 1;
  const StreamRange range{to_range_start(ends[start].text), to_range_end(ends[1 - start].text)};
  int64_t most = INT64_MAX;
  while (call.args.take("count")) most = call.args.next_integer();
  call.args.expect_done();

  const Stream* stream = read_stream(call.db, key);
  if (stream == nullptr) return call.reply.array(0);
  if (most <= 0) return call.reply.null_array();
  reply_stream_range(call.reply, *stream, range, most, kOrder);
}

// clang-format off
constexpr Command kStreamCommands[] = {
    {.name = "xadd", .run = xadd, .arity = -5, .flags = kWrite | kDenyOom | kFast, .keys = {key_at(1, kUpdates)},
     .usage = "key [NOMKSTREAM] [<MAXLEN | MINID> [= | ~] threshold [LIMIT count]] <* | id> "
              "field value [field value ...]",
     .summary = "Adds an entry to the end of a stream."},
    {.name = "xtrim", .run = xtrim, .arity = -4, .flags = kWrite, .keys = {key_at(1, kDeletes)},
     .usage = "key <MAXLEN | MINID> [= | ~] threshold [LIMIT count]",
     .summary = "Deletes the oldest entries of a stream."},
    {.name = "xdel", .run = xdel, .arity = -3, .flags = kWrite | kFast, .keys = {key_at(1, kDeletes)},
     .usage = "key id [id ...]", .summary = "Deletes entries from a stream."},
    {.name = "xsetid", .run = xsetid, .arity = -3, .flags = kWrite | kDenyOom | kFast, .keys = {key_at(1, kUpdates)},
     .usage = "key last-id [ENTRIESADDED entries-added] [MAXDELETEDID max-deleted-id]",
     .summary = "Sets what a stream remembers of its past entries."},
    {.name = "xlen", .run = xlen, .arity = 2, .flags = kReadOnly | kFast, .keys = {key_at(1, kInspects)},
     .usage = "key", .summary = "Returns how many entries a stream has."},
    {.name = "xrange", .run = list_stream_range<StreamOrder::kOldestFirst>, .arity = -4, .flags = kReadOnly,
     .keys = {key_at(1, kReads)},
     .usage = "key start end [COUNT count]", .summary = "Returns the entries between two IDs, oldest first."},
    {.name = "xrevrange", .run = list_stream_range<StreamOrder::kNewestFirst>, .arity = -4, .flags = kReadOnly,
     .keys = {key_at(1, kReads)},
     .usage = "key end start [COUNT count]", .summary = "Returns the entries between two IDs, newest first."},
};
// clang-format on

}  // namespace

CommandFamily stream_commands() { return {"stream", kStreamCategory, kStreamCommands}; }

}  // namespace septet
