#pragma once

#include "septet/dispatch/services.h"
#include "septet/session/client.h"

namespace septet {

// Whether `text` can stand as one field's value in CLIENT LIST.
bool is_plain_client_text(Bytes text);

// The client's line in CLIENT LIST, without the line break.
std::string describe_client(Services& services, const Client& client);

// Leaves MULTI, and forgets the watched keys.
void discard_transaction(Services& services, Client& client);

// Takes the client out of every registry but Clients, and gives it the state of a new connection.
void reset_client(Services& services, Client& client);

// redis-cli --ldb ignores the reply to SCRIPT DEBUG, and then sends a script whose writes it promises to roll back.
// So the mode that a client asks for is noted whatever the reply.
void note_script_debug_mode(Client& client, Bytes mode);
// Notes the mode of a SCRIPT DEBUG that was rejected before it could run, as by an ACL rule or a busy script.
void note_rejected_request(Client& client, Words words);

}  // namespace septet
