#pragma once

// The structs that cross to Python as dicts, and come back.

#include "conversions.hpp"

namespace tilt {

#define TILT_FIELD(name) visit(#name, record.name)

template <class Visit>
void for_each_field(Result& record, const Visit& visit) {
  TILT_FIELD(window);
  TILT_FIELD(model);
  TILT_FIELD(method);
  TILT_FIELD(device);
  TILT_FIELD(status);
  TILT_FIELD(reliable);
  TILT_FIELD(confidence);
  TILT_FIELD(doubt);
  TILT_FIELD(transform);
  TILT_FIELD(corners);
  TILT_FIELD(outline);
  TILT_FIELD(rotation_degrees);
  TILT_FIELD(aspect_ratio);
  TILT_FIELD(focal_length);
  TILT_FIELD(assumed_aspect_ratio);
  TILT_FIELD(assumed_focal_length);
  TILT_FIELD(principal_point);
  TILT_FIELD(rank);
  TILT_FIELD(objective);
  TILT_FIELD(outer_iterations);
  TILT_FIELD(inner_iterations);
  TILT_FIELD(full_factorisations);
  TILT_FIELD(solved_size);
  TILT_FIELD(seconds);
  TILT_FIELD(curve);
  TILT_FIELD(mesh);
  TILT_FIELD(distortion);
  TILT_FIELD(camera_matrix);
  TILT_FIELD(distortion_coefficients);
  TILT_FIELD(suggested_model);
  TILT_FIELD(subject);
  TILT_FIELD(normal);
  TILT_FIELD(period);
  TILT_FIELD(lens);
  TILT_FIELD(message);
}

template <class Visit>
void for_each_field(Curve& record, const Visit& visit) {
  TILT_FIELD(to_surface);
  TILT_FIELD(to_image);
  TILT_FIELD(bend);
  TILT_FIELD(distortion);
  TILT_FIELD(centre);
  TILT_FIELD(shifts);
  TILT_FIELD(shift_grid);
  TILT_FIELD(lens);
}

template <class Visit>
void for_each_field(Lens& record, const Visit& visit) {
  TILT_FIELD(camera_matrix);
  TILT_FIELD(distortion_coefficients);
  TILT_FIELD(image_size);
  TILT_FIELD(knows_focal_length);
}

template <class Visit>
void for_each_field(Calibration& record, const Visit& visit) {
  TILT_FIELD(lens);
  TILT_FIELD(reliable);
  TILT_FIELD(doubts);
  TILT_FIELD(focal_length);
  TILT_FIELD(focal_length_error);
  TILT_FIELD(principal_point);
  TILT_FIELD(principal_point_error);
  TILT_FIELD(distortion);
  TILT_FIELD(distortion_error);
  TILT_FIELD(residual);
  TILT_FIELD(used);
  TILT_FIELD(reasons);
}

template <class Visit>
void for_each_field(Progress& record, const Visit& visit) {
  TILT_FIELD(outer_iterations);
  TILT_FIELD(inner_iterations);
  TILT_FIELD(solved_size);
  TILT_FIELD(objective);
  TILT_FIELD(transform);
}

template <class Visit>
void for_each_field(Frame& record, const Visit& visit) {
  TILT_FIELD(transform);
  TILT_FIELD(size);
  TILT_FIELD(curve);
  TILT_FIELD(strength);
}

template <class Visit>
void for_each_field(Skew& record, const Visit& visit) {
  TILT_FIELD(action);
  TILT_FIELD(rotation_degrees);
  TILT_FIELD(confidence);
  TILT_FIELD(frame);
  TILT_FIELD(quarter_turns);
  TILT_FIELD(changed);
}

template <class Visit>
void for_each_field(Alignment& record, const Visit& visit) {
  TILT_FIELD(size);
  TILT_FIELD(window);
  TILT_FIELD(transforms);
  TILT_FIELD(reliable);
  TILT_FIELD(agreement);
  TILT_FIELD(sizes);
  TILT_FIELD(model);
  TILT_FIELD(method);
  TILT_FIELD(status);
  TILT_FIELD(outer_iterations);
  TILT_FIELD(inner_iterations);
  TILT_FIELD(device);
  TILT_FIELD(seconds);
}

#undef TILT_FIELD

namespace python {

template <>
inline constexpr bool is_record<Result> = true;
template <>
inline constexpr bool is_record<Lens> = true;
template <>
inline constexpr bool is_record<Calibration> = true;
template <>
inline constexpr bool is_record<Curve> = true;
template <>
inline constexpr bool is_record<Progress> = true;
template <>
inline constexpr bool is_record<Frame> = true;
template <>
inline constexpr bool is_record<Skew> = true;
template <>
inline constexpr bool is_record<Alignment> = true;

}  // namespace python
}  // namespace tilt
