from radlab.core import accounts, notifications
from radlab.core.models import User


def test_news_goes_out_once_by_e_mail_and_only_to_members(lab, settings, mailoutbox):
    users = [lab.staff.user, lab.reviewer.user]
    for user in users:
        User.objects.filter(pk=user.pk).update(email=f"{user}@example.org")
    notifications.tell(users, lab.campaign, "It changed.\nBcc: someone@example.org")
    notifications.send_mails()
    assert not mailoutbox
    settings.EMAIL_HOST, settings.SITE_URL = "localhost", "https://radlab.example.org"
    accounts.set_role("command line", lab.project, lab.reviewer.user, None)
    notifications.send_mails()
    notifications.send_mails()
    (mail,) = mailoutbox
    assert mail.recipients() == ["ours-staff@example.org"]
    assert f"https://radlab.example.org/campaigns/{lab.campaign.pk}/" in mail.body
