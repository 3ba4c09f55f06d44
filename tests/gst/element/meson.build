rig_deps = [
  support_dep, binaqual_dep, gst_dep, gst_audio_dep, gst_base_dep,
  dependency('gstreamer-check-1.0'),
]
rig_dep = declare_dependency(
  link_with: static_library('rig', 'launch.c', 'rig.c', 'transcript.c', dependencies: rig_deps),
  dependencies: rig_deps,
)

foreach name : [
  'content', 'formats', 'time', 'control', 'live', 'pipelines', 'conventions', 'on-error', 'random',
  'rtp',
]
  test('element-' + name, executable('test-' + name, 'test-' + name + '.c', dependencies: rig_dep),
    depends: gstbinaqual,
    kwargs: tap_test,
  )
endforeach

foreach name : ['examples', 'gst_launch']
  test('element-' + name, python, args: pytest + files('test_' + name + '.py'),
    kwargs: python_test,
  )
endforeach
