#pragma once

#include <hiredis/hiredis.h>

#include <memory>
#include <stdexcept>

#include "support/raw_connection.h"

namespace septet {

// A client through hiredis. Replies come back as text: a string, an error or a number as it is,
// "(nil)", or "[one, two]". A broken connection throws std::runtime_error.
class HiredisClient {
 public:
  explicit HiredisClient(int port, const char* host = "127.0.0.1") : HiredisClient(redisConnect(host, port)) {}
  explicit HiredisClient(const std::string& socket_path) : HiredisClient(redisConnectUnix(socket_path.c_str())) {}

  // Nothing is sent until the next read, which sends all that is queued before it reads anything.
  void queue(const Strings& request) {
    const std::string bytes = encode_request(request);
    redisAppendFormattedCommand(context_.get(), bytes.data(), bytes.size());
  }

  std::string read() {
    void* reply = nullptr;
    if (redisGetReply(context_.get(), &reply) != REDIS_OK) throw std::runtime_error(context_->errstr);
    const std::unique_ptr<void, void (*)(void*)> owner(reply, freeReplyObject);
    return render(*static_cast<redisReply*>(reply));
  }

  std::string call(const Strings& request) {
    queue(request);
    return read();
  }

  // A numeric field of INFO.
  int64_t info(const std::string& field) {
    const std::string text = call({"INFO"});
    const size_t at = text.find("\n" + field + ":");
    if (at == std::string::npos) throw std::runtime_error("INFO has no " + field);
    return std::stoll(text.substr(at + field.size() + 2));
  }

 private:
  explicit HiredisClient(redisContext* context) : context_(context, redisFree) {
    if (context->err != 0) throw std::runtime_error(context->errstr);
    redisSetTimeout(context, {.tv_sec = kPatience.count()});
  }

  static std::string render(const redisReply& reply) {
    if (reply.type == REDIS_REPLY_NIL) return "(nil)";
    if (reply.type == REDIS_REPLY_INTEGER) return std::to_string(reply.integer);
    if (reply.type != REDIS_REPLY_ARRAY) return {reply.str, reply.len};
    std::string text = "[";
    for (size_t i = 0; i < reply.elements; ++i) text += (i == 0 ? "" : ", ") + render(*reply.element[i]);
    return text + "]";
  }

  std::unique_ptr<redisContext, void (*)(redisContext*)> context_;
};

}  // namespace septet
