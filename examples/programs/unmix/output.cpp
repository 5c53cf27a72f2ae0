#include "programs/unmix/output.hpp"

#include <cstdio>
#include <utility>

#include "io/envi.hpp"
#include "io/matrix.hpp"
#include "io/text.hpp"

namespace programs {
namespace {

// OUT.progress holds the job's hash, a record for each tile, and then each pixel's residual.
// A record is a flag that the tile is done, and its Totals, all as doubles.
constexpr Index stamp_bytes = 32;
constexpr Index record_head = 4;
constexpr Index double_bytes = sizeof(double);

std::string stamp_of(const std::string& job) {
  std::string stamp = "lasry " + std::to_string(std::hash<std::string>{}(job));
  stamp.resize(stamp_bytes, ' ');
  return stamp;
}

std::span<std::byte> bytes_of(Eigen::VectorXd& record) {
  return std::as_writable_bytes(std::span(record.data(), static_cast<std::size_t>(record.size())));
}

}  // namespace

std::vector<std::string> Output::files_for(const std::string& path) {
  const std::string extension = io::extension_of(path);
  const std::string stem = path.substr(0, path.size() - extension.size());
  if (extension == ".npy") return {path};
  if (extension == ".hdr") {
    return {
        io::is_one_of(io::extension_of(stem), {".img", ".dat", ".bsq", ".bil", ".bip"}) ? stem : stem + ".img",
        path};
  }
  if (!io::is_one_of(extension, {"", ".img", ".dat", ".bsq", ".bil", ".bip"})) {
    io::fail(path, "the output's name must end in .npy, or for ENVI in .hdr, .img, .dat, .bsq, .bil or .bip");
  }
  // Readers prefer x.img.hdr to x.hdr, so an old one must not be left to describe the new data.
  return {path, io::is_file(path + ".hdr") ? path + ".hdr" : stem + ".hdr"};
}

std::vector<std::string> Output::drafts_for(const std::string& path) {
  // Beside the file behind any link, as a rename cannot cross file systems.
  return {io::replaceable(path) + ".partial", path + ".progress"};
}

Output::Output(const std::string& path, const Scene& scene, const Tiling& tiling)
    : scene_(scene),
      tiling_(tiling),
      files_(files_for(path)),
      drafts_(drafts_for(path)),
      data_(drafts_[0], io::File::Mode::update, path),
      progress_(drafts_[1], io::File::Mode::update) {
  const io::Cube& cube = scene.cube;
  layout_ = {.element = {io::Element::Kind::real, 4},
             .shape = {cube.lines(), cube.samples(), scene.spectra.cols()}};
  if (files_.size() == 1) {
    std::vector<Index> shape(layout_.shape.begin(), layout_.shape.begin() + cube.pixel_axes);
    shape.push_back(layout_.shape[2]);
    header_ = io::npy_header("<f4", shape);
    layout_.offset = std::ssize(header_);
    layout_.pack(path, {0, 1, 2});
  } else {
    const std::string extension = io::extension_of(files_[0]);
    const std::string interleave = io::is_one_of(extension, {".bil", ".bip"}) ? extension.substr(1) : "bsq";
    header_ = io::envi_header_text(layout_.shape, interleave, scene.names, cube.georeference);
    layout_.pack(path, io::interleave_order(interleave));
  }
  residual_layout_ = {.element = layout_.element,
                      .shape = {cube.lines(), cube.samples(), 1},
                      .offset = record_offset(tiling.count())};
  residual_layout_.pack(path, {0, 1, 2});
}

Index Output::record_offset(Index tile) const {
  return stamp_bytes + tile * (record_head + scene_.spectra.cols()) * double_bytes;
}

Index Output::prepare(const std::string& job, bool restart) const {
  if (!progress_.try_lock()) io::fail(files_[0], "another run is writing this output");
  const std::string stamp = stamp_of(job + header_);
  Index kept = 0;
  if (!restart && progress_.size() == residual_layout_.end() && data_.size() == layout_.end() &&
      progress_.read_part(0, stamp_bytes) == stamp) {
    for (Index tile = 0; tile < tiling_.count(); ++tile) kept += has(tile) ? 1 : 0;
    return kept;
  }
  // The marks of another job must be gone from the disk before its tiles are.
  progress_.resize(0);
  progress_.flush();
  data_.resize(0);
  data_.resize(layout_.end());
  progress_.resize(residual_layout_.end());
  progress_.write(0, std::as_bytes(std::span(stamp)));
  return kept;
}

bool Output::has(Index tile) const { return progress_.read_part(record_offset(tile), 1)[0] != 0; }

void Output::store(Index tile, const lasry::UnmixResult<double>& result) const {
  io::Block block = tiling_.tile(tile);
  const io::Block whole = tiling_.surroundings(tile);
  Eigen::MatrixXd abundances(result.abundances.rows(), block.count[0] * block.count[1]);
  Eigen::VectorXd residuals(abundances.cols());
  Eigen::VectorXd record = Eigen::VectorXd::Zero(record_head + abundances.rows());
  for (Index i = 0; i < abundances.cols(); ++i) {
    const Index pixel = (block.first[0] - whole.first[0] + i / block.count[1]) * whole.count[1] +
                        block.first[1] - whole.first[1] + i % block.count[1];
    abundances.col(i) = result.abundances.col(pixel);
    residuals(i) = result.residuals(pixel);
    if (std::isnan(residuals(i))) continue;
    record.segment<3>(1) += Eigen::Vector3d(1, result.noise_variance, residuals(i) * residuals(i));
    record.tail(abundances.rows()) += abundances.col(i);
  }
  block.count[2] = abundances.rows();
  io::write_block(data_, layout_, block, abundances.data());
  block.count[2] = 1;
  io::write_block(progress_, residual_layout_, block, residuals.data());
  progress_.write(record_offset(tile), bytes_of(record));
  std::unique_lock lock(mutex_);
  unmarked_.push_back(tile);
  if (Clock::now() < next_flush_) return;
  next_flush_ = Clock::time_point::max();
  lock.unlock();
  flush();
}

void Output::flush() const {
  // Waiting for the disk then takes at most a twentieth of one thread's time.
  constexpr int pause_per_flush = 20;
  std::unique_lock lock(mutex_);
  const std::vector<Index> tiles = std::exchange(unmarked_, {});
  lock.unlock();
  const Clock::time_point start = Clock::now();
  data_.flush();
  progress_.flush();
  for (const Index tile : tiles) progress_.write(record_offset(tile), std::array{std::byte{1}});
  lock.lock();
  next_flush_ = Clock::now() + pause_per_flush * (Clock::now() - start);
}

Totals Output::totals() const {
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(record_head + scene_.spectra.cols());
  Eigen::VectorXd record(sum.size());
  for (Index tile = 0; tile < tiling_.count(); ++tile) {
    if (!has(tile)) io::fail(files_[0], "a tile is missing; all ranks must share one file system");
    progress_.read(record_offset(tile), bytes_of(record));
    sum += record;
  }
  return {sum(1), sum(2), sum(3), sum.tail(scene_.spectra.cols())};
}

void Output::commit() const {
  // The header comes last in both formats, so that no unfinished file looks whole.
  std::optional<io::NewFile> header;
  if (files_.size() > 1) header.emplace(files_[1]);
  (header ? header->file() : data_).write(0, std::as_bytes(std::span(header_)));
  data_.flush();
  if (header) header->file().flush();
  // An old header of another shape must never describe the new data.
  if (header && io::is_file(files_[1]) && io::File(files_[1]).read_all(io::limit::text_bytes) != header_) {
    std::remove(io::replaceable(files_[1]).c_str());
  }
  io::copy_permissions(files_[0], drafts_[0]);
  io::rename_file(drafts_[0], io::replaceable(files_[0]));
  if (header) header->commit();
  std::remove(drafts_[1].c_str());
}

}  // namespace programs
