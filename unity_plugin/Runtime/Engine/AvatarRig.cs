using System;
using System.Collections.Generic;
using UnityEngine;

namespace VTuberRelay
{
    /// <summary>How one kind of avatar is posed. This base serves plain meshes; the VRM assemblies extend it.</summary>
    public class AvatarRig
    {
        const float FullLook = 35; // degrees at which a tracker's eyes are fully turned, as in relay/core/channels.py

        static readonly List<Func<GameObject, AvatarRig>> Adapters = new List<Func<GameObject, AvatarRig>>();

        public readonly List<string> ExpressionNames = new List<string>();

        readonly List<KeyValuePair<SkinnedMeshRenderer, int>> _shapes = new List<KeyValuePair<SkinnedMeshRenderer, int>>();
        readonly Animator _animator;
        float[] _shapeWeights = Array.Empty<float>(); // those set in this frame; 0 for the others

        protected AvatarRig(GameObject avatar) => _animator = avatar.GetComponentInChildren<Animator>();

        /// <summary>The adapter returns null for an avatar that is not of its kind.</summary>
        public static void Register(Func<GameObject, AvatarRig> adapter)
        {
            if (!Adapters.Contains(adapter)) Adapters.Add(adapter);
        }

        public static AvatarRig For(GameObject avatar)
        {
            AvatarRig rig = null;
            foreach (var adapter in Adapters) rig = rig ?? adapter(avatar);
            rig = rig ?? new AvatarRig(avatar);
            rig.OwnExpressions = rig.ExpressionNames.Count;
            // Many VRM avatars have the 52 shapes on a mesh but no clips for them.
            foreach (var renderer in avatar.GetComponentsInChildren<SkinnedMeshRenderer>(true))
            {
                var mesh = renderer.sharedMesh;
                for (var shape = 0; mesh != null && shape < mesh.blendShapeCount; shape++)
                {
                    rig.ExpressionNames.Add(mesh.GetBlendShapeName(shape));
                    rig._shapes.Add(new KeyValuePair<SkinnedMeshRenderer, int>(renderer, shape));
                }
            }
            rig._shapeWeights = new float[rig._shapes.Count];
            return rig;
        }

        /// <summary>How many of the names, from the first, are the adapter's own. They win over mesh shapes.</summary>
        public int OwnExpressions { get; private set; }

        public virtual Transform Bone(HumanBodyBones bone) =>
            _animator != null && _animator.isHuman ? _animator.GetBoneTransform(bone) : null;

        /// <summary>How far the eyes may turn now, from 0 to 1. An expression can hold them still.</summary>
        public virtual float LookFreedom => 1;

        public void SetWeight(int index, float weight)
        {
            if (index < OwnExpressions)
            {
                SetOwnWeight(index, weight);
                return;
            }
            var shape = _shapes[index - OwnExpressions];
            _shapeWeights[index - OwnExpressions] = 100 * weight;
            if (shape.Key != null) shape.Key.SetBlendShapeWeight(shape.Value, 100 * weight);
        }

        public virtual void ApplyWeights() { }

        /// <summary>In degrees, positive down and to the avatar's right.</summary>
        public virtual void Look(float pitch, float yaw) { }

        /// <summary>Called last in each frame. UniVRM has by then overwritten every mesh shape that an expression binds.</summary>
        public virtual void FinishFrame()
        {
            for (var i = 0; i < _shapeWeights.Length; i++)
            {
                var shape = _shapes[i];
                if (_shapeWeights[i] > 0 && shape.Key != null && shape.Key.GetBlendShapeWeight(shape.Value) < _shapeWeights[i])
                    shape.Key.SetBlendShapeWeight(shape.Value, _shapeWeights[i]);
                _shapeWeights[i] = 0;
            }
        }

        protected virtual void SetOwnWeight(int index, float weight) { }

        /// <summary>For eyes that are shapes. Their range map usually ends at 90 degrees, which no eye reaches.</summary>
        protected static float Stretched(float angle, float inputRange) => angle * Mathf.Max(1, inputRange / FullLook);
    }
}
