#include "io/png.hpp"

#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STB_IMAGE_WRITE_STATIC
#define STBI_WRITE_NO_STDIO
#include <stb/stb_image_write.h>

#include <algorithm>

#include "io/file.hpp"

namespace io {
namespace {

Eigen::Vector3d colour_of(double share) {
  if (std::isnan(share)) return Eigen::Vector3d::Constant(255);
  const Eigen::Vector3d low(20, 16, 70);
  const Eigen::Vector3d middle(30, 150, 140);
  const Eigen::Vector3d high(255, 235, 60);
  const double side = 2 * std::clamp(share, 0.0, 1.0) - 1;
  return middle + std::abs(side) * ((side < 0 ? low : high) - middle);
}

}  // namespace

void write_png(const std::string& path, const Eigen::MatrixXd& values, double top, int magnification) {
  const int width = static_cast<int>(values.cols()) * magnification;
  const int height = static_cast<int>(values.rows()) * magnification;
  std::vector<unsigned char> pixels;
  for (int row = 0; row < height; ++row) {
    for (int column = 0; column < width; ++column) {
      const Eigen::Vector3d colour =
          colour_of(values(row / magnification, column / magnification) / (top > 0 ? top : 1));
      for (const double channel : colour) pixels.push_back(static_cast<unsigned char>(channel));
    }
  }
  std::string content;
  const auto append = [](void* target, void* bytes, int count) {
    static_cast<std::string*>(target)->append(static_cast<const char*>(bytes), static_cast<std::size_t>(count));
  };
  if (stbi_write_png_to_func(append, &content, width, height, 3, pixels.data(), 3 * width) == 0)
    fail(path, "cannot encode the picture");
  write_file(path, content);
}

}  // namespace io
