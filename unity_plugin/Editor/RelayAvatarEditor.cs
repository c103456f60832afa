using UnityEditor;
using UnityEngine;

namespace VTuberRelay
{
    [CustomEditor(typeof(RelayAvatar))]
    sealed class RelayAvatarEditor : Editor
    {
        public override bool RequiresConstantRepaint() => Application.isPlaying;

        public override void OnInspectorGUI()
        {
            ShowStatus((RelayAvatar)target);
            DrawDefaultInspector();
        }

        static void ShowStatus(RelayAvatar avatar)
        {
            if (!Application.isPlaying)
                EditorGUILayout.HelpBox("Press Play to follow the relay. `relay demo` needs no phone.", MessageType.Info);
            else if (avatar.Problem != null)
                EditorGUILayout.HelpBox(avatar.Problem, MessageType.Error);
            else if (!avatar.IsReceiving)
                EditorGUILayout.HelpBox(
                    $"Nothing is arriving on port {avatar.port}. Start the relay, and check its output's port. " +
                    "Frames begin once the delay has passed.", MessageType.Warning);
            else
                EditorGUILayout.HelpBox(
                    $"Connected: {avatar.Tracking}, {avatar.FrameRate:0} fps, {avatar.BadPackets} bad packets.", MessageType.Info);

            if (avatar.UnmatchedShapes.Count == 0) return;
            EditorGUILayout.HelpBox(
                $"This avatar has no shape for {string.Join(", ", avatar.UnmatchedShapes)}. " +
                "If it lacks Perfect Sync, set avatar.presets in the profile.", MessageType.Warning);
        }
    }
}
