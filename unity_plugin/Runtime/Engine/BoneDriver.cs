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

            // Positions arrive in the avatar's metres. This is one of them in the units of the bone's parent.
            public float Metre;
        }

        readonly Joint[] _joints = new Joint[(int)HumanBodyBones.LastBone];
        readonly List<HumanBodyBones> _bones = new List<HumanBodyBones>();
        readonly AvatarRig _rig;
        readonly Transform _root;
        readonly Vector3 _restingEyes;
        Quaternion? _leftEye, _rightEye; // as posed in this frame
        NameTable _matched;

        public BoneDriver(AvatarRig rig, Transform root)
        {
            _rig = rig;
            _root = root;
            Placement = new Placement(root, rig.Bone(HumanBodyBones.Hips));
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
                    Metre = Placement.Size / own.parent.lossyScale.y,
                };
            }
            _restingEyes = root.InverseTransformPoint(BetweenTheEyes()) * (1 / Placement.Metre);
        }

        public Placement Placement { get; }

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
                Turn(_bones[name], rotation);
                var joint = _joints[(int)_bones[name]];
                if (joint.Transform == null) continue;
                // A generated body crouches by lowering its hips, which it measures from the root, whatever lies between.
                if (frame.BodyScale > 0 && _bones[name] == HumanBodyBones.Hips)
                    joint.Transform.position = _root.TransformPoint(Position(frame.Bones, at) * Placement.Metre);
                else if (positions)
                    joint.Transform.localPosition = joint.FromParent * Position(frame.Bones, at) * joint.Metre;
            }
        }

        /// <summary>Relative to where the avatar was placed in the scene.</summary>
        public void ApplyRoot(RelayFrame frame, bool position)
        {
            if (float.IsNaN(frame.Root[0])) return;
            Placement.Turn(Rotation(frame.Root, 0));
            if (position) Placement.Move(Position(frame.Root, 0));
        }

        /// <summary>The place in the world that is so far from the eyes, as they were in the T-pose.</summary>
        public Vector3 FromTheEyes(Vector3 offset) => Placement.InWorld(_restingEyes + offset);

        public void Look(Vector2 eyes)
        {
            var rotation = Quaternion.Euler(eyes.x, eyes.y, 0);
            Turn(HumanBodyBones.LeftEye, rotation);
            Turn(HumanBodyBones.RightEye, rotation);
            _rig.Look(eyes.x, eyes.y);
        }

        /// <summary>Poses the eyes again, since UniVRM has by now put its own look on them.</summary>
        public void FinishFrame()
        {
            var freedom = _rig.LookFreedom;
            if (_leftEye.HasValue) Turn(HumanBodyBones.LeftEye, Quaternion.Slerp(Quaternion.identity, _leftEye.Value, freedom));
            if (_rightEye.HasValue) Turn(HumanBodyBones.RightEye, Quaternion.Slerp(Quaternion.identity, _rightEye.Value, freedom));
            _leftEye = _rightEye = null;
        }

        /// <summary>Pitch and yaw of a point in the world, as the head sees it.</summary>
        public Vector2 AnglesTo(Vector3 point)
        {
            var head = _joints[(int)HumanBodyBones.Head];
            if (head.Transform == null) return Eyes;
            return Angles(head.ToBone * Quaternion.Inverse(head.Transform.rotation) * (point - BetweenTheEyes()));
        }

        Vector3 BetweenTheEyes()
        {
            var head = _joints[(int)HumanBodyBones.Head].Transform;
            var eye = _joints[(int)HumanBodyBones.LeftEye].Transform;
            var other = _joints[(int)HumanBodyBones.RightEye].Transform;
            if (eye != null && other != null) return (eye.position + other.position) * 0.5f;
            return head != null ? head.position : _root.position;
        }

        void Turn(HumanBodyBones bone, Quaternion rotation)
        {
            if (bone == HumanBodyBones.LeftEye) _leftEye = rotation;
            if (bone == HumanBodyBones.RightEye) _rightEye = rotation;
            var joint = _joints[(int)bone];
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
