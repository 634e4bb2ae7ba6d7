#pragma once

#include "septet/dispatch/call.h"
#include "septet/values/stream.h"

// IDs and entries, as stream commands take them and reply with them.
namespace septet {

// "millis-sequence", or "millis" with `missing_sequence`.
std::optional<StreamId> parse_stream_id(Bytes text, uint64_t missing_sequence = 0);
// These refuse what they cannot parse. The second also takes "-" and "+".
StreamId to_stream_id(Bytes text, uint64_t missing_sequence = 0);
StreamId to_stream_bound(Bytes text, uint64_t missing_sequence = 0);
// The ends of a range, where "(" leaves the ID itself out.
StreamId to_range_start(Bytes text);
StreamId to_range_end(Bytes text);
// Refuses the first word that is no ID.
void check_stream_ids(Words words);

inline void reply_stream_id(Reply& reply, StreamId id) { reply.bulk(StreamIdText(id).view()); }
void reply_stream_entry(Reply& reply, const StreamEntry& entry);

enum class StreamOrder : bool { kOldestFirst, kNewestFirst };
// An array of at most `most` entries, which is not 0.
void reply_stream_range(Reply& reply, const Stream& stream, StreamRange range, size_t most,
                        StreamOrder order = StreamOrder::kOldestFirst);

}  // namespace septet
