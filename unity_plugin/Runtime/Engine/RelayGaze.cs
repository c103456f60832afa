using System;
using System.Collections.Generic;
using UnityEngine;

namespace VTuberRelay
{
    /// <summary>Aims the eyes at whoever the relay names: at their transform if listed, or at the point it gives.</summary>
    [AddComponentMenu("Relay/Relay Gaze")]
    [RequireComponent(typeof(RelayAvatar))]
    [DefaultExecutionOrder(10100)]
    public sealed class RelayGaze : MonoBehaviour
    {
        const float SaccadeSpeed = 400; // degrees a second

        [Serializable]
        public struct Participant
        {
            [Tooltip("As in the profile's gaze.participants.")]
            public string name;

            public Transform target;
        }

        public List<Participant> participants = new List<Participant>();

        [Tooltip("Looked at when no one is. If empty, the main camera.")]
        public Transform viewer;

        [Range(0, 45)]
        public float eyeLimit = 28;

        RelayAvatar _avatar;
        Vector2 _aim;

        /// <summary>Who is looked at. Empty for the camera.</summary>
        public string Target { get; private set; } = "";

        void OnEnable() => _avatar = GetComponent<RelayAvatar>();

        void LateUpdate()
        {
            var command = _avatar.Frame.Gaze;
            if (_avatar.Bones == null || !_avatar.IsReceiving) return;
            if (command[3] <= 0)
            {
                _aim = _avatar.Bones.Eyes;
                Target = "";
                return;
            }
            var named = _avatar.Frame.GazeTarget;
            Target = named == NameTable.None ? "" : _avatar.Receiver.Stream.People[named] ?? "";
            var target = Find(Target);
            var angles = _avatar.Bones.AnglesTo(target != null ? target.position : InWorld(command));
            var wanted = new Vector2(
                Mathf.Clamp(angles.x + command[4], -eyeLimit, eyeLimit),
                Mathf.Clamp(angles.y + command[5], -eyeLimit, eyeLimit));
            _aim = Vector2.MoveTowards(_aim, wanted, SaccadeSpeed * Time.unscaledDeltaTime);
            _avatar.Bones.Look(Vector2.Lerp(_avatar.Bones.Eyes, _aim, command[3]));
        }

        // The relay has its own idea of where the avatar is and which way it faces, so only the offset from there counts.
        Vector3 InWorld(float[] command)
        {
            var point = new Vector3(command[0], command[1], command[2]);
            var seat = _avatar.Frame.Seat;
            if (float.IsNaN(seat[0])) return _avatar.Bones.Placement.InWorld(point); // only a `unity` output has one
            return _avatar.Bones.FromTheEyes(Quaternion.Euler(0, -seat[3], 0) * (point - new Vector3(seat[0], seat[1], seat[2])));
        }

        Transform Find(string person)
        {
            if (person.Length == 0) return viewer != null ? viewer : Camera.main != null ? Camera.main.transform : null;
            foreach (var participant in participants)
                if (participant.name == person) return participant.target;
            return null;
        }
    }
}
