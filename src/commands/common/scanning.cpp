#include "septet/commands/common/scanning.h"

#include "septet/commands/common/errors.h"
#include "septet/dispatch/errors.h"

namespace septet {

uint64_t next_cursor(Arguments& args) {
  const std::optional<uint64_t> cursor = parse_unsigned(args.next());
  if (!cursor) refuse(errors::kInvalidCursor);
  return *cursor;
}

ScanOptions next_scan_options(Arguments& args, ScanOf what) {
  ScanOptions options;
  while (!args.done()) {
    if (args.take("count")) {
      options.count = args.next_integer_from(1, errors::kSyntax);
    } else if (args.take("match")) {
      options.pattern = args.next();
    } else if (what == ScanOf::kKeys && args.take("type")) {
      options.type = args.next();
    } else if (args.take("novalues")) {
      if (what != ScanOf::kHash) refuse(errors::kScanFlagMisplaced, "NOVALUES", "HSCAN");
      options.names_only = true;
    } else if (what == ScanOf::kSortedSet && args.take("noscores")) {
      options.names_only = true;
    } else {
      refuse(errors::kSyntax);
    }
  }
  return options;
}

void reply_scan_head(Reply& reply, uint64_t cursor, size_t item_count) {
  reply.array(2);
  reply.bulk_integer(static_cast<int64_t>(cursor));
  reply.array(item_count);
}

}  // namespace septet
