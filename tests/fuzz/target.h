#pragma once

#include <zzheat/base/errors.h>

#include <cstdint>
#include <string>

/// Each target defines this. It may refuse its input, but nothing else may go wrong.
void read_input(const std::string &bytes);

// NOLINTNEXTLINE(misc-definitions-in-headers): each target is a program of its own
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  try {
    read_input({reinterpret_cast<const char *>(data), size});
  } catch (const std::invalid_argument &) {
  } catch (const zzheat::InputError &) {
  }
  return 0;
}
