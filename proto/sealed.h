#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "proto/stored.pb.h"

namespace nashmesh {

/// A stored message: the line "nashmesh-state 1", a checksum of the message, and the message.
std::string seal(const google::protobuf::MessageLite& message);

/// False if the bytes are torn. Throws InputError, naming `file`, if a later release wrote them.
bool unseal(std::string_view bytes, google::protobuf::MessageLite& message,
            const std::filesystem::path& file);

/// False too if there is no such file.
bool read_sealed(const std::filesystem::path& file, google::protobuf::MessageLite& message);

}  // namespace nashmesh
