using UnityEngine;

namespace VTuberRelay.Samples
{
    /// <summary>Finds the humanoid in this scene, has it follow the relay, and frames it on a background that OBS can key out.</summary>
    [RequireComponent(typeof(Camera))]
    public sealed class RelayStudio : MonoBehaviour
    {
        const float Headroom = 0.25f; // of the head bone's height, for hair and ears

        [Tooltip("The port in the profile's output.")]
        public int port = RelayReceiver.DefaultPort;

        [Tooltip("Choose a colour that the avatar lacks. With an alpha of 0, Game Capture's Allow Transparency needs no key.")]
        public Color background = new Color(0, 1, 0, 0);

        [Tooltip("How much of the avatar is in view, from the top. 1 is all of it.")]
        [Range(0.2f, 1.1f)]
        public float shot = 0.45f;

        [Tooltip("The limit leaves the graphics card to the game.")]
        public int frameRate = 60;

        Camera _camera;
        bool _found;
        Vector3 _feet;
        Quaternion _facing;
        float _height;

        void Start()
        {
            _camera = GetComponent<Camera>();
            _camera.clearFlags = CameraClearFlags.SolidColor;
            QualitySettings.vSyncCount = 0; // or the limit is ignored
            Application.targetFrameRate = frameRate;
            Application.runInBackground = true;
            if (!Application.isEditor) Screen.SetResolution(1280, 720, false); // a build would fill the screen
            if (!Adopt()) Debug.LogError("There is no avatar here yet. Drag your VRM's prefab into the Hierarchy.", this);
        }

        void Update()
        {
            _camera.backgroundColor = background;
            if (!_found && !Adopt()) return;
            var seen = shot * _height;
            var distance = seen / 2 / Mathf.Tan(_camera.fieldOfView / 2 * Mathf.Deg2Rad);
            transform.position = _feet + _facing * new Vector3(0, _height - seen / 2, distance);
            transform.rotation = _facing * Quaternion.Euler(0, 180, 0);
            _camera.nearClipPlane = distance / 10;
        }

        bool Adopt()
        {
            foreach (var root in gameObject.scene.GetRootGameObjects())
            {
                var animator = root.activeSelf ? root.GetComponentInChildren<Animator>() : null;
                var head = animator != null && animator.isHuman ? animator.GetBoneTransform(HumanBodyBones.Head) : null;
                if (head == null) continue;
                if (root.GetComponentInChildren<RelayAvatar>() == null)
                {
                    animator.gameObject.AddComponent<RelayAvatar>().port = port;
                    animator.gameObject.AddComponent<RelayGaze>().viewer = transform;
                }
                _feet = animator.transform.position;
                _facing = animator.transform.rotation;
                _height = (head.position - _feet).magnitude * (1 + Headroom);
                return _found = true;
            }
            return false;
        }
    }
}
