#pragma once

namespace zzheat {

/// Of what a solution approximates besides its elements: the view factors.
enum class Fidelity { usual, finer };

} // namespace zzheat
