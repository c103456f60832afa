using UnityEngine;

namespace VTuberRelay
{
    /// <summary>Gives Relay Avatar, which adds this by itself, a second turn in each frame.</summary>
    [AddComponentMenu("")]
    [DefaultExecutionOrder(11100)] // after UniVRM has applied VRM 1.0 at 11000
    sealed class RelayLastWord : MonoBehaviour
    {
        RelayAvatar _avatar;

        void LateUpdate()
        {
            if (_avatar == null) _avatar = GetComponent<RelayAvatar>(); // it can be removed, and added again
            if (_avatar != null) _avatar.FinishFrame();
        }
    }
}
