using System;
using System.Collections.Generic;
using UnityEngine;

namespace VTuberRelay
{
    /// <summary>Puts a frame's bones on an avatar that was in its T-pose when this was made.</summary>
    sealed class BoneDriver
    {
        struct Joint
        {
            public Transform Transform;

            // Rotations arrive as if every bone's axes were the avatar's. These convert to the rig's own axes.
            public Quaternion FromParent, ToBone;
        }

        readonly Joint[] _joints = new Joint[(int)HumanBodyBones.LastBone];
        readonly List<HumanBodyBones> _bones = new List<HumanBodyBones>();
        readonly AvatarRig _rig;
        readonly Transform _root;
        readonly Vector3 _home;
        readonly Quaternion _facing;
        NameTable _matched;

        public BoneDriver(AvatarRig rig, Transform root)
        {
            _rig = rig;
            _root = root;
            _home = root.localPosition;
            _facing = root.localRotation;
            var toAvatar = Quaternion.Inverse(root.rotation);
            for (var bone = 0; bone < _joints.Length; bone++)
            {
                var own = rig.Bone((HumanBodyBones)bone);
                if (own == null || own.parent == null) continue;
                _joints[bone] = new Joint
                {
                    Transform = own,
                    FromParent = Quaternion.Inverse(toAvatar * own.parent.rotation),
                    ToBone = toAvatar * own.rotation,
                };
            }
        }

        /// <summary>The tracked eyes' pitch and yaw within the head, in degrees.</summary>
        public Vector2 Eyes { get; private set; }

        public void Apply(RelayFrame frame, NameTable names, bool positions)
        {
            if (names != _matched || _bones.Count != names.Count) Match(names);
            Eyes = new Vector2(0, 0);
            for (var name = 0; name < _bones.Count; name++)
            {
                var at = name * RelayFrame.PoseSize;
                if (_bones[name] == HumanBodyBones.LastBone || float.IsNaN(frame.Bones[at])) continue;
                var rotation = Rotation(frame.Bones, at);
                if (_bones[name] == HumanBodyBones.LeftEye)
                {
                    Eyes = Angles(rotation * Vector3.forward);
                    _rig.Look(Eyes.x, Eyes.y);
                }
                var joint = _joints[(int)_bones[name]];
                Turn(joint, rotation);
                // A generated body crouches by lowering its hips.
                var placed = positions || (frame.BodyScale > 0 && _bones[name] == HumanBodyBones.Hips);
                if (placed && joint.Transform != null)
                    joint.Transform.localPosition = joint.FromParent * Position(frame.Bones, at);
            }
        }

        /// <summary>Relative to where the avatar was placed in the scene.</summary>
        public void ApplyRoot(RelayFrame frame, bool position)
        {
            if (float.IsNaN(frame.Root[0])) return;
            _root.localRotation = _facing * Rotation(frame.Root, 0);
            if (position) _root.localPosition = _home + _facing * Position(frame.Root, 0);
        }

        /// <summary>Where a point of the relay's scene is in the world.</summary>
        public Vector3 InWorld(Vector3 point)
        {
            var local = _home + _facing * point;
            return _root.parent == null ? local : _root.parent.position + _root.parent.rotation * local;
        }

        public void Look(Vector2 eyes)
        {
            var rotation = Quaternion.Euler(eyes.x, eyes.y, 0);
            Turn(_joints[(int)HumanBodyBones.LeftEye], rotation);
            Turn(_joints[(int)HumanBodyBones.RightEye], rotation);
            _rig.Look(eyes.x, eyes.y);
        }

        /// <summary>Pitch and yaw of a point in the world, as the head sees it.</summary>
        public Vector2 AnglesTo(Vector3 point)
        {
            var head = _joints[(int)HumanBodyBones.Head];
            if (head.Transform == null) return Eyes;
            var eye = _joints[(int)HumanBodyBones.LeftEye].Transform;
            var other = _joints[(int)HumanBodyBones.RightEye].Transform;
            var from = eye != null && other != null ? (eye.position + other.position) * 0.5f : head.Transform.position;
            return Angles(head.ToBone * Quaternion.Inverse(head.Transform.rotation) * (point - from));
        }

        static void Turn(Joint joint, Quaternion rotation)
        {
            if (joint.Transform != null) joint.Transform.localRotation = joint.FromParent * rotation * joint.ToBone;
        }

        static Vector2 Angles(Vector3 to) => new Vector2(
            Mathf.Atan2(-to.y, Mathf.Sqrt(to.x * to.x + to.z * to.z)) * Mathf.Rad2Deg,
            Mathf.Atan2(to.x, to.z) * Mathf.Rad2Deg);

        static Vector3 Position(float[] pose, int at) => new Vector3(pose[at], pose[at + 1], pose[at + 2]);

        static Quaternion Rotation(float[] pose, int at) =>
            Quaternion.Normalize(new Quaternion(pose[at + 3], pose[at + 4], pose[at + 5], pose[at + 6]));

        void Match(NameTable names)
        {
            var count = names.Count;
            var vrm1Thumbs = false;
            for (var i = 0; i < count; i++) vrm1Thumbs |= names[i].EndsWith("Metacarpal", StringComparison.Ordinal);
            _matched = names;
            _bones.Clear();
            for (var i = 0; i < count; i++)
            {
                var name = names[i];
                if (vrm1Thumbs) name = name.Replace("ThumbProximal", "ThumbIntermediate").Replace("Metacarpal", "Proximal");
                var known = Enum.TryParse(name, true, out HumanBodyBones bone) && bone >= 0 && bone < HumanBodyBones.LastBone;
                _bones.Add(known ? bone : HumanBodyBones.LastBone);
            }
        }
    }
}
