#pragma once

// Nothing in namespace agents::detail is part of the interface.
namespace agents::detail {

struct Access;
struct FilterData;
struct GraphData;
class MatrixData;
class Backend;

}  // namespace agents::detail
