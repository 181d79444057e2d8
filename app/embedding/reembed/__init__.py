"""Re-embeds booked slices, moving as few VNFs as possible, then rerouting as few links.

All three functions put what still holds of the old plans on a board (`retain`), and give what is
left a place by chains of evictions (`refit`).
"""

from app.embedding.reembed.defragment import Defragmentation, defragment
from app.embedding.reembed.mend import mend
from app.embedding.reembed.resize import resize

__all__ = ["Defragmentation", "defragment", "mend", "resize"]
