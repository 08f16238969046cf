#pragma once

#include <zzheat/output/view.h>

/// Each of these draws this rank's cells.
namespace zzheat {

/// 1D. The first row gets the highest level within each column, and the second the lowest.
void draw_curve(const Frame &frame, const View &view, Raster &raster);
/// 2D.
void draw_field(const Frame &frame, const View &view, Raster &raster);
/// 3D.
void draw_surface(const Frame &frame, const View &view, Raster &raster);
/// 3D: the plane of depth zero.
void draw_slice(const Frame &frame, const View &view, Raster &raster);

} // namespace zzheat
