using UnityEngine;

namespace VTuberRelay
{
    /// <summary>Where the relay's scene lies in Unity's: its origin is where the avatar was put, and it turns and grows with it.</summary>
    sealed class Placement
    {
        const float LowestHips = 0.05f, HighestHips = 5; // metres

        readonly Transform _root;
        Vector3 _home;
        Quaternion _facing;
        bool _turned, _moved;

        public Placement(Transform root, Transform hips)
        {
            _root = root;
            // A scaled root is the user's resizing, unless the model is not in metres and the scale makes up for that.
            var height = hips != null ? root.InverseTransformPoint(hips.position).y : 0;
            var plausible = height <= 0 || (height > LowestHips && height < HighestHips);
            Metre = plausible ? 1 : 1 / root.lossyScale.y;
        }

        /// <summary>In the units of the avatar's root.</summary>
        public float Metre { get; }

        /// <summary>One of the relay's metres, in the world's.</summary>
        public float Size => Metre * _root.lossyScale.y;

        public Quaternion Rotation => _root.parent == null ? Facing : _root.parent.rotation * Facing;

        // Until the relay drives the root, the user is free to move it.
        Vector3 Home => _moved ? _home : _root.localPosition;
        Quaternion Facing => _turned ? _facing : _root.localRotation;

        public void Turn(Quaternion rotation)
        {
            _facing = Facing;
            _turned = true;
            _root.localRotation = _facing * rotation;
        }

        public void Move(Vector3 position)
        {
            _home = Home;
            _moved = true;
            _root.localPosition = InParent(position);
        }

        public Vector3 InWorld(Vector3 point) => _root.parent == null ? InParent(point) : _root.parent.TransformPoint(InParent(point));

        Vector3 InParent(Vector3 point) => Home + Facing * Vector3.Scale(_root.localScale, point * Metre);
    }
}
