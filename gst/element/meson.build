gst_dep = dependency('gstreamer-1.0', version: '>= 1.20')
gst_audio_dep = dependency('gstreamer-audio-1.0')
gst_base_dep = dependency('gstreamer-base-1.0')

plugin_libdir = get_option('prefix') / get_option('libdir')
plugin_dir = plugin_libdir / 'gstreamer-1.0'
system_plugin_dir = gst_dep.get_variable('pluginsdir')

# GStreamer does not look in these prefixes' libraries, so an install leaves a link where it does.
link_dirs = {
  '/usr/local': system_plugin_dir,
  import('fs').expanduser('~/.local'): get_option('prefix') / 'share/gstreamer-1.0/plugins',
}
link_dir = link_dirs.get(get_option('prefix'), plugin_dir)
link_plugin = link_dir != plugin_dir

gstbinaqual = shared_module('gstbinaqual',
  'element.c', 'common/chunk.c', 'common/properties.c',
  'input/collector.c', 'input/pad.c', 'input/pcm.c', 'input/preroll.c', 'input/stalls.c',
  'input/timeline.c', 'input/upstream.c', 'input/watchdog.c', 'score/converter.c', 'score/scorer.c',
  'output/alarms.c', 'output/anchors.c', 'output/bus.c', 'output/messages.c',
  dependencies: [
    binaqual_dep, gst_dep, gst_audio_dep, gst_base_dep, cc.find_library('m', required: false),
  ],
  gnu_symbol_visibility: 'hidden',
  # Only -O3 vectorizes the conversion of samples.
  override_options: get_option('optimization') == '2' ? ['optimization=3'] : [],
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
  # Through a link, $ORIGIN is the link's folder.
  install_rpath: link_plugin ? '$ORIGIN/..:' + plugin_libdir : '$ORIGIN/..',
)
if link_plugin
  install_symlink('libgstbinaqual.so',
    pointing_to: plugin_dir / 'libgstbinaqual.so',
    install_dir: link_dir,
  )
endif
