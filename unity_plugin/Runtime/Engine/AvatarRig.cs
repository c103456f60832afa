using System;
using System.Collections.Generic;
using UnityEngine;

namespace VTuberRelay
{
    /// <summary>How one kind of avatar is posed. This base serves plain meshes; the VRM assemblies extend it.</summary>
    public class AvatarRig
    {
        static readonly List<Func<GameObject, AvatarRig>> Adapters = new List<Func<GameObject, AvatarRig>>();

        public readonly List<string> ExpressionNames = new List<string>();

        readonly List<KeyValuePair<SkinnedMeshRenderer, int>> _shapes = new List<KeyValuePair<SkinnedMeshRenderer, int>>();
        readonly Animator _animator;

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
            return rig;
        }

        /// <summary>How many of the names, from the first, are the adapter's own. They win over mesh shapes.</summary>
        public int OwnExpressions { get; private set; }

        public virtual Transform Bone(HumanBodyBones bone) =>
            _animator != null && _animator.isHuman ? _animator.GetBoneTransform(bone) : null;

        public void SetWeight(int index, float weight)
        {
            if (index < OwnExpressions) SetOwnWeight(index, weight);
            else if (_shapes[index - OwnExpressions].Key != null)
                _shapes[index - OwnExpressions].Key.SetBlendShapeWeight(_shapes[index - OwnExpressions].Value, 100 * weight);
        }

        public virtual void ApplyWeights() { }

        /// <summary>In degrees, positive down and to the avatar's right.</summary>
        public virtual void Look(float pitch, float yaw) { }

        protected virtual void SetOwnWeight(int index, float weight) { }
    }
}
